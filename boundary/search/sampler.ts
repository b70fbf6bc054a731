/** The bytes in one sample. */
const GRAM = 4;

/** For a shorter needle, a kernel measured faster in 64 KiB chunks. */
export const SAMPLED_FROM = 32;

/** Of a longer needle only so much is used, which keeps the table sparse. */
const LONGEST = 128;

const TABLE_SIZE = 1 << 12;

function slotOf(bytes: Uint8Array, at: number): number {
  return (bytes[at]! << 4 ^ bytes[at + 1]!) & TABLE_SIZE - 1;
}

/** A sample as a small integer. The two bits that it loses cost only speed. */
function gramOf(bytes: Uint8Array, at: number): number {
  return (bytes[at]! << 24 | bytes[at + 1]! << 16 | bytes[at + 2]! << 8 |
    bytes[at + 3]!) >> 2;
}

/**
 * Rules out a long needle by looking at a few bytes in each stretch of its
 * length: a match would have one of these samples inside it. The places do not
 * depend on what is found, so the processor reads many at once.
 */
export class Sampler {
  readonly #stride: number;
  readonly #table = new Uint8Array(TABLE_SIZE);
  readonly #grams = new Set<number>();

  constructor(needle: Uint8Array) {
    this.#stride = Math.min(needle.length, LONGEST) - GRAM + 1;
    for (let at = 0; at < this.#stride; at++) {
      this.#table[slotOf(needle, at)] = 1;
      this.#grams.add(gramOf(needle, at));
    }
  }

  /**
   * The first position from `from` on at which a match may start, one that the
   * chunk's end cuts short included.
   */
  skip(chunk: Uint8Array, from: number): number {
    const stride = this.#stride;
    const last = chunk.length - GRAM;
    let at = from + stride - 1;
    for (; at < last; at += stride) {
      if (this.#hits(chunk, at)) return at - stride + 1;
    }
    if (from > last) return from;
    return this.#hits(chunk, last) ? at - stride + 1 : last + 1;
  }

  #hits(chunk: Uint8Array, at: number): boolean {
    return this.#table[slotOf(chunk, at)] === 1 &&
      this.#grams.has(gramOf(chunk, at));
  }
}
