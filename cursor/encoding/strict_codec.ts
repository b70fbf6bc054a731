import { concat, copyOf } from "../../io/chunks/bytes.ts";
import type { Codec, Flaw } from "./codec.ts";
import { type Decode, platformDecoder } from "./platform.ts";

/** The most bytes from one character to the next: an escape and a pair. */
const MAX_STEP = 5;

const ESC = 0x1b;
const ESCAPE_LENGTH = 3;

/**
 * Finds the place of bad bytes in any encoding of the platform, whose decoders
 * only say that a chunk has some.
 *
 * The last few bytes of each chunk are decoded one by one: the last that gives
 * text ends a character. From there a fresh decoder can restart after a
 * failure, and halve the chunk until one byte is left.
 */
export class StrictCodec implements Codec {
  flaw: Flaw | undefined;
  readonly #encoding: string;
  readonly #hasModes: boolean;
  #decode: Decode;
  /** The offset of the end of the last character. */
  #offset = 0;
  /** The bytes since then. */
  #pending = new Uint8Array();
  /** For ISO-2022-JP, the escape in force at `#offset`. */
  #mode = new Uint8Array();

  constructor(encoding: string) {
    this.#encoding = encoding;
    this.#hasModes = encoding === "iso-2022-jp";
    this.#decode = platformDecoder(encoding, true);
  }

  decode(chunk: Uint8Array): string {
    try {
      return this.#decodeValid(chunk);
    } catch (error) {
      if (!(error instanceof TypeError)) throw error;
    }
    if (chunk.length === 1) return this.#fail(chunk, false);
    this.#restart();
    const half = chunk.length >>> 1;
    const text = this.decode(chunk.subarray(0, half));
    return this.flaw ? text : text + this.decode(chunk.subarray(half));
  }

  end(): string {
    try {
      return this.#decode(null);
    } catch {
      return this.#fail(new Uint8Array(), true);
    }
  }

  #decodeValid(chunk: Uint8Array): string {
    const bulk = Math.max(chunk.length - MAX_STEP, 0);
    let text = bulk > 0 ? this.#decode(chunk.subarray(0, bulk)) : "";
    let end = 0;
    for (let i = bulk; i < chunk.length; i++) {
      const character = this.#decode(chunk.subarray(i, i + 1));
      text += character;
      if (character) end = i + 1;
    }
    // An escape and the start of another leave a longer gap, before a failure.
    if (end === 0 && bulk > 0) throw new TypeError("No character has ended");
    if (end > 0) this.#pass(chunk.subarray(0, end));
    this.#pending = concat([this.#pending, chunk.subarray(end)]);
    return text;
  }

  /** Moves past the pending bytes and `bytes`, which end a character. */
  #pass(bytes: Uint8Array): void {
    if (this.#hasModes) {
      const passed = concat([this.#pending, bytes]);
      const at = passed.lastIndexOf(ESC);
      if (at >= 0) this.#mode = copyOf(passed.subarray(at, at + ESCAPE_LENGTH));
    }
    this.#offset += this.#pending.length + bytes.length;
    this.#pending = new Uint8Array();
  }

  #restart(): void {
    this.#decode = platformDecoder(this.#encoding, true);
    // Two escapes in a row are an error, so some text follows the mode: these
    // two bytes are valid in all of them.
    if (this.#mode.length > 0) {
      this.#decode(Uint8Array.of(...this.#mode, 0x30, 0x21));
    }
    if (this.#pending.length > 0) this.#decode(this.#pending);
  }

  #fail(last: Uint8Array, truncated: boolean): string {
    const pending = this.#pending;
    const escaped = this.#hasModes && pending[0] === ESC &&
      pending.length >= ESCAPE_LENGTH;
    const start = escaped ? ESCAPE_LENGTH : 0;
    const byte = pending[start] ?? last[0] ?? ESC;
    this.flaw = { offset: this.#offset + start, byte, truncated };
    return "";
  }
}
