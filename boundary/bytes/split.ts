import { type Bytes, copyOf } from "../../io/core/bytes.ts";
import { openReader } from "../../io/core/open.ts";
import type { Chunk } from "../../io/core/supply.ts";
import type { SignalOptions, Source } from "../../io/types.ts";
import {
  type Cap,
  capOf,
  checkChoice,
  needleOf,
  tooLong,
} from "../core/arguments.ts";
import { Batches } from "../core/batches.ts";
import { feed } from "../core/feed.ts";
import { Gatherer } from "../core/gatherer.ts";
import { Scanner } from "../engine/scanner.ts";
import type { BatchedIterable, MaxLengthOptions, Needle } from "../types.ts";

/** Options for {@linkcode split}. */
export interface SplitOptions extends MaxLengthOptions, SignalOptions {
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
 * @param options The cap, whether to keep the delimiter, and a signal.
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
  const input = openReader(source, { signal });
  return new Batches<Bytes>({
    fill: (batch) =>
      feed(input, (chunk) => {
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
  /** The start of the open record, unless that is being skipped. */
  readonly #open = new Gatherer();
  #openLength = 0;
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
    const block = this.#scanner.block();
    let from = 0;
    if (count > 0) {
      const { buffer } = copyOf(block);
      for (let i = 0; i < count; i++) {
        const length = starts[i]! - from;
        if (this.#fits(length)) {
          const last = new Uint8Array(buffer, from, length + this.#kept);
          out.push(this.#openLength > 0 ? this.#open.finish(last) : last);
        }
        this.#openLength = 0;
        this.#number++;
        from += length + this.#size;
      }
    }
    const rest = block.subarray(from);
    const fits = this.#fits(rest.length);
    this.#openLength += rest.length;
    if (!fits || this.#openLength === 0) return;
    if (chunk) this.#open.add(rest);
    else out.push(this.#open.finish(rest));
  }

  /** Whether the open record can take `length` more bytes. */
  #fits(length: number): boolean {
    const { maxLength, skip } = this.#cap;
    if (this.#openLength + length <= maxLength) return true;
    this.#open.clear();
    if (skip) return false;
    throw tooLong(`record ${this.#number}`, maxLength);
  }
}
