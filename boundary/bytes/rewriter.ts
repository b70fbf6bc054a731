import type { Chunk } from "../../io/chunks/chunk_source.ts";
import { WINDOW } from "../../io/kernels/kernel.ts";
import type { Scanner } from "../search/scanner.ts";

/** An output chunk ends once it is this long, however much the text grows. */
const ENOUGH = 2 * WINDOW;

/** Up to this many bytes, a loop copies faster than a call does. */
const SHORT = 12;

/** Makes the output of `replace` from a scanner's blocks. */
export class Rewriter {
  readonly #scanner: Scanner;
  readonly #replacements: readonly Uint8Array[];
  /**
   * A copy of the block, then the output: `copyWithin` moves a stretch without
   * the view that `set` would need for each.
   */
  #work = new Uint8Array(0);
  #match = 0;

  constructor(scanner: Scanner, replacements: readonly Uint8Array[]) {
    this.#scanner = scanner;
    this.#replacements = replacements;
  }

  /** Scans `chunk`, and returns its first output as `next` does. */
  start(chunk: Chunk): Chunk {
    const scanner = this.#scanner;
    scanner.scan(chunk);
    this.#match = 0;
    const block = scanner.block();
    if (scanner.count === 0) return block.length > 0 ? block : null;
    this.#grow(2 * block.length).set(block);
    return this.next();
  }

  /** Lends more output until the next call, or says that the chunk has none. */
  next(): Chunk {
    const scanner = this.#scanner;
    const { count, length, starts, which } = scanner;
    let match = this.#match;
    if (match === count) return null;
    let from = match > 0 ? scanner.endOf(match - 1) : 0;
    let to = length;
    let work = this.#work;
    do {
      const start = starts[match]!;
      const replacement = this.#replacements[which[match]!]!;
      const needed = to + length - from + replacement.length;
      if (needed > work.length) work = this.#grow(needed);
      if (start - from > SHORT) {
        work.copyWithin(to, from, start);
        to += start - from;
      } else while (from < start) work[to++] = work[from++]!;
      if (replacement.length > SHORT) work.set(replacement, to);
      else {
        for (let i = 0; i < replacement.length; i++) {
          work[to + i] = replacement[i]!;
        }
      }
      to += replacement.length;
      from = scanner.endOf(match++);
    } while (match < count && to - length < ENOUGH);
    this.#match = match;
    if (match === count) {
      work.copyWithin(to, from, length);
      to += length - from;
    }
    return to > length ? work.subarray(length, to) : null;
  }

  #grow(size: number): Uint8Array<ArrayBuffer> {
    const old = this.#work;
    if (size > old.length) {
      this.#work = new Uint8Array(Math.max(size, old.length * 2));
      this.#work.set(old);
    }
    return this.#work;
  }
}
