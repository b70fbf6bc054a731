import { concat } from "../../io/chunks/bytes.ts";
import { checkCount } from "../../io/checks/check.ts";
import type { Chunk } from "../../io/chunks/chunk_source.ts";
import { decide } from "../encoding/decide.ts";
import { ChunkDecoder } from "../encoding/decoder.ts";
import type { DecodeOptions } from "../encoding/types.ts";
import { Lookahead } from "./lookahead.ts";
import type { Origin } from "./origins.ts";
import { EXCERPT_REACH } from "./steps.ts";

/** A call takes only so many arguments. */
const POINTS_PER_CALL = 8192;

/** The string of one code point. */
export function runeOf(point: number): string {
  return point <= 0xffff
    ? String.fromCharCode(point)
    : String.fromCodePoint(point);
}

/**
 * The buffer of a `RuneCursor`. It holds code points, not a string, so that
 * looking ahead and adding a chunk cost the same at any depth.
 */
export class RuneStore extends Lookahead<Uint32Array> {
  readonly #invalid: DecodeOptions["invalid"];
  #decoder: ChunkDecoder;
  /** Until it is known whether there is a BOM: the label, and the bytes so far. */
  #start: { label: string; head: Uint8Array } | undefined;
  /** The text added last, if it has a unit for each point: quick to slice. */
  #latest = "";

  /** With a `label`, a BOM that it allows overrules `origin`. */
  constructor(
    origin: Origin,
    invalid: DecodeOptions["invalid"],
    label?: string,
  ) {
    super((length) => new Uint32Array(length), EXCERPT_REACH);
    this.#invalid = invalid;
    this.#decoder = new ChunkDecoder(origin, invalid, origin.offset);
    if (label) this.#start = { label, head: new Uint8Array() };
  }

  get encoding(): string {
    return this.#decoder.encoding;
  }

  append(chunk: Chunk): void {
    const start = this.#start;
    if (!start) return this.#decode(chunk);
    if (chunk) start.head = concat([start.head, chunk]);
    const found = decide(start.head, !chunk, { encoding: start.label });
    if (!found) return;
    this.#start = undefined;
    this.#decoder = new ChunkDecoder(found, this.#invalid);
    this.#decode(start.head);
    if (!chunk) this.#decode(null);
  }

  #decode(chunk: Chunk): void {
    const decoder = this.#decoder;
    // A text that survives each collection makes V8 grow its heap by 20 MiB.
    this.#latest = "";
    const text = decoder.decode(chunk);
    if (text) {
      this.reserve(text.length);
      const end = writePoints(text, this.items, this.end);
      this.#latest = end - this.end === text.length ? text : "";
      this.setEnd(end);
    }
    this.ended = chunk === null || decoder.failed;
    if (decoder.failed) {
      this.failure = () => decoder.error(this.positionAt(this.end));
    }
  }

  /** The item `ahead` places after `index`, for a synchronous call. */
  peekSync(ahead: number): number {
    // Only a whole number from 0 up can be an index.
    return typeof ahead === "number" && this.ready[ahead] !== undefined
      ? this.ready[this.index + ahead] ?? this.refuse(ahead + 1)
      : this.refuse(checkCount("ahead", ahead) + 1);
  }

  /** Consumes an item, for a synchronous call. */
  nextSync(): number {
    const { cell } = this;
    const index = cell[0]!;
    const item = this.ready[index] ?? this.refuse(1);
    cell[0] = index + 1;
    return item;
  }

  text(start: number, end: number): string {
    const latestStart = this.end - this.#latest.length;
    if (start >= latestStart) {
      return this.#latest.slice(start - latestStart, end - latestStart);
    }
    let text = "";
    for (let i = start; i < end; i += POINTS_PER_CALL) {
      const part = this.items.subarray(i, Math.min(i + POINTS_PER_CALL, end));
      text += Reflect.apply(String.fromCodePoint, null, part);
    }
    return text;
  }
}

/** Writes the code points of well-formed `text` at `at`, and returns their end. */
function writePoints(text: string, points: Uint32Array, at: number): number {
  for (let i = 0, length = text.length; i < length; i++) {
    let point = text.charCodeAt(i);
    if ((point & 0xfc00) === 0xd800) point = text.codePointAt(i++)!;
    points[at++] = point;
  }
  return at;
}
