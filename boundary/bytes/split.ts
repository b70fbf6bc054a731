import type { Bytes } from "../../io/chunks/bytes.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import type { Chunk } from "../../io/chunks/chunk_source.ts";
import type { ReadTimeouts, Source } from "../../io/types.ts";
import {
  type Cap,
  capOf,
  checkChoice,
  needleOf,
  tooLong,
} from "../iteration/arguments.ts";
import { Batches } from "../iteration/batches.ts";
import { pump } from "../iteration/pump.ts";
import { WINDOW } from "../../io/kernels/kernel.ts";
import { Scanner } from "../search/scanner.ts";
import type { BatchedIterable, MaxLengthOptions, Needle } from "../types.ts";

/** Options for {@linkcode split}. */
export interface SplitOptions extends MaxLengthOptions, ReadTimeouts {
  /**
   * Leaves the delimiter at the end of its record.
   *
   * @default {false}
   */
  keepDelimiter?: boolean | undefined;
}

/**
 * Splits a source into the records between delimiters. Empty records stay, but a
 * delimiter at the very end makes no empty last one, and an empty input makes
 * none at all.
 *
 * A record never changes, but it may share its `ArrayBuffer` with its
 * neighbours: `slice()` one that you transfer or keep for long.
 *
 * @example Split at zero bytes
 * ```ts
 * import { split } from "@sluice/io/boundary";
 * import { assertEquals } from "@std/assert";
 *
 * const names = [];
 * for await (const record of split(new Response("a\0\0b\0"), "\0")) {
 *   names.push(new TextDecoder().decode(record));
 * }
 * assertEquals(names, ["a", "", "b"]);
 * ```
 *
 * @param source What to read from. It is closed however the loop ends.
 * @param needle The delimiter.
 * @param options The cap, whether to keep the delimiter, and time limits.
 * @returns The records, one by one or with `batches()` in arrays.
 */
export function split(
  source: Source,
  needle: Needle,
  options: SplitOptions = {},
): BatchedIterable<Uint8Array<ArrayBuffer>> {
  const { keepDelimiter, signal } = options;
  const splitter = new RecordSplitter(
    needleOf(needle),
    capOf(options),
    checkChoice("keepDelimiter", keepDelimiter, [false, true]),
  );
  const input = openReader(source, options);
  return new Batches<Bytes>({
    fill: (batch) =>
      pump(input, (chunk) => {
        splitter.push(chunk, batch);
        return batch.length > 0;
      }),
    close: (reason) => input.abort(reason),
  }, signal);
}

class RecordSplitter {
  readonly #scanner: Scanner;
  readonly #size: number;
  readonly #kept: number;
  readonly #cap: Cap;
  /**
   * The input is copied here once, and records are views of it. An allocation
   * for each small chunk would cost several times as much as its search.
   */
  #slab: Bytes = new Uint8Array(0);
  #buffer = this.#slab.buffer;
  /** Where the open record starts and ends in the slab. */
  #start = 0;
  #end = 0;
  /** Whether the open record has passed the cap, and is being left out. */
  #skipping = false;
  #number = 1;

  constructor(needle: Uint8Array, cap: Cap, keep: boolean) {
    this.#scanner = new Scanner([needle]);
    this.#size = needle.length;
    this.#kept = keep ? needle.length : 0;
    this.#cap = cap;
  }

  /** Adds the records that `chunk` completes to `out`. */
  push(chunk: Chunk, out: Bytes[]): void {
    this.#scanner.scan(chunk);
    const { count, starts } = this.#scanner;
    if (this.#skipping && count === 0) return;
    const base = this.#append(this.#scanner.block(), count > 0);
    for (let i = 0; i < count; i++) {
      const length = base + starts[i]! - this.#start;
      if (this.#fits(length)) out.push(this.#view(length + this.#kept));
      this.#start += length + this.#size;
      this.#skipping = false;
      this.#number++;
    }
    const length = this.#end - this.#start;
    if (!this.#fits(length)) this.#end = this.#start;
    else if (!chunk && length > 0) out.push(this.#view(length));
  }

  #view(length: number): Bytes {
    return new Uint8Array(this.#buffer, this.#start, length);
  }

  /** Returns where `block` starts in the slab. */
  #append(block: Uint8Array, endsRecord: boolean): number {
    if (this.#end + block.length > this.#slab.length) {
      const open = this.#slab.subarray(this.#start, this.#end);
      const needed = open.length + block.length;
      // A short input stays cheap, and a long record is copied in linear time.
      const usual = Math.min(2 * this.#slab.length, WINDOW);
      const size = Math.max(usual, endsRecord ? needed : 2 * needed);
      this.#slab = new Uint8Array(size);
      this.#slab.set(open);
      this.#buffer = this.#slab.buffer;
      this.#start = 0;
      this.#end = open.length;
    }
    const base = this.#end;
    this.#slab.set(block, base);
    this.#end += block.length;
    return base;
  }

  /** Whether the open record, now `length` bytes long, is still wanted. */
  #fits(length: number): boolean {
    const { maxLength, skip } = this.#cap;
    if (length <= maxLength) return !this.#skipping;
    if (!skip) throw tooLong(`record ${this.#number}`, maxLength);
    this.#skipping = true;
    return false;
  }
}
