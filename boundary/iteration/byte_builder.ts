import type { Bytes } from "../../io/chunks/bytes.ts";

const EMPTY = new Uint8Array(0);

/** Joins copies of pieces, in linear time and memory however small they are. */
export class ByteBuilder {
  length = 0;
  #buffer: Bytes = EMPTY;

  add(piece: Uint8Array): void {
    const length = this.length + piece.length;
    if (length > this.#buffer.length) {
      const larger = new Uint8Array(Math.max(length, this.#buffer.length * 2));
      larger.set(this.#buffer);
      this.#buffer = larger;
    }
    this.#buffer.set(piece, this.length);
    this.length = length;
  }

  /** Gives away what was added, followed by `last`, and is empty again. */
  finish(last: Uint8Array): Bytes {
    const whole = new Uint8Array(this.length + last.length);
    if (this.length > 0) whole.set(this.#buffer.subarray(0, this.length));
    whole.set(last, this.length);
    this.clear();
    return whole;
  }

  clear(): void {
    this.length = 0;
    this.#buffer = EMPTY;
  }
}
