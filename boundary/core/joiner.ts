import { KiB } from "../../io/core/bytes.ts";

// For 1,460 bytes, an array of their own or a write costs five times the search.
// Joining is a copy, so it is kept for blocks well under the size that it makes.
const SMALL = 8 * KiB;
const JOINED = 64 * KiB;

/** So many small blocks pass singly, after a match and after a join of one. */
const FIRST_SINGLES = 16;
const LATER_SINGLES = 256;

/** Joins the small blocks of a long stretch without matches. */
export class Joiner {
  /** The number of bytes that it holds. */
  length = 0;
  #buffer: Uint8Array | undefined;
  #count = 0;
  #singles = FIRST_SINGLES;

  get isFull(): boolean {
    return this.length > JOINED - SMALL;
  }

  /** Tells whether it has kept a copy of `block`. It must not be full. */
  offer(block: Uint8Array, hasMatch: boolean): boolean {
    if (hasMatch || block.length >= SMALL) {
      this.#singles = Math.max(this.#singles, FIRST_SINGLES);
      return false;
    }
    if (this.#singles > 0) {
      this.#singles--;
      return false;
    }
    (this.#buffer ??= new Uint8Array(JOINED)).set(block, this.length);
    this.length += block.length;
    this.#count++;
    return true;
  }

  /** Gives up what it holds, lent until the next `offer()`. */
  take(): Uint8Array {
    const joined = this.#buffer!.subarray(0, this.length);
    // The source is not ahead of its reader, and each try costs a turn.
    if (this.#count === 1) this.#singles = LATER_SINGLES;
    this.length = this.#count = 0;
    return joined;
  }
}
