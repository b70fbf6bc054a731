import { concat, KiB } from "../../chunks/bytes.ts";
import { MemberDecoder } from "./member_decoder.ts";
import { type Gunzip, GZIP_MAGIC } from "./types.ts";

/** No more zeros than this are taken for data that only looked like padding. */
const MAX_FALSE_PADDING = 16 * KiB;

/**
 * `DecompressionStream` fails at any byte after a member, and does not say where
 * one ends. So the input is cut wherever the next could start, and a member ends
 * there if the bytes before state the size of its output. Its checksum then
 * confirms that.
 */
export class StreamGunzip implements Gunzip {
  readonly #emit: (chunk: Uint8Array) => void;
  #member: MemberDecoder;
  /** The zeros after a possible end, which are padding if it is one. */
  #zeros = 0;
  /** The first bytes of the magic, after those. */
  #held: Uint8Array = new Uint8Array();

  constructor(emit: (chunk: Uint8Array) => void) {
    this.#emit = emit;
    this.#member = new MemberDecoder(emit);
  }

  async write(input: Uint8Array): Promise<void> {
    if (this.#held.length > 0) input = concat([this.#held, input]);
    this.#held = new Uint8Array();
    for (let at = 0; at < input.length;) {
      const member = this.#member;
      if (member.mayBeWhole) {
        // The trailer of an empty member is all zeros itself.
        for (; input[at] === 0 && member.size > 0; at++) this.#zeros++;
        if (!mayStartMember(input, at)) await this.#writeZeros();
        else if (at + GZIP_MAGIC.length > input.length) {
          this.#held = new Uint8Array(input.subarray(at));
          return;
        } else await this.#startMember();
      }
      const end = nextCut(input, at);
      await this.#member.write(input.subarray(at, end));
      at = end;
    }
  }

  async end(): Promise<boolean> {
    const member = this.#member;
    try {
      await member.end();
    } catch (error) {
      if (member.mayBeWhole && member.size > 0) throw error;
      return false;
    }
    return this.#held.length === 0;
  }

  close(): void {
    this.#member.close();
  }

  async #startMember(): Promise<void> {
    await this.#member.end();
    this.#member = new MemberDecoder(this.#emit);
    this.#zeros = 0;
  }

  async #writeZeros(): Promise<void> {
    if (this.#zeros > MAX_FALSE_PADDING) throw new Error("trailing garbage");
    if (this.#zeros > 0) await this.#member.write(new Uint8Array(this.#zeros));
    this.#zeros = 0;
  }
}

/** Whether the magic stands at `at`, as far as the input goes. */
function mayStartMember(input: Uint8Array, at: number): boolean {
  return GZIP_MAGIC.every((byte, i) => (input[at + i] ?? byte) === byte);
}

/** The next place after `at` where a member could end. */
function nextCut(input: Uint8Array, at: number): number {
  let next = at;
  do next = input.indexOf(GZIP_MAGIC[0]!, next + 1); while (
    next >= 0 && !mayStartMember(input, next)
  );
  if (next < 0) next = input.length;
  let zerosFrom = next;
  while (zerosFrom > at && input[zerosFrom - 1] === 0) zerosFrom--;
  if (zerosFrom > at) return zerosFrom;
  // Up to three zeros may still belong to the size, so they go in one by one.
  const hasData = input.subarray(Math.max(at - 3, 0), at).some(Boolean);
  return at < 3 || hasData ? at + 1 : next;
}
