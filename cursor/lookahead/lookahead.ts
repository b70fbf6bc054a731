import { MiB } from "../../io/chunks/bytes.ts";
import { checkCount } from "../../io/checks/check.ts";
import type { CursorPosition } from "../types.ts";
import {
  breakFinder,
  type FindBreak,
  type Items,
  type Place,
  placeAfter,
  placeBefore,
  START,
} from "./place.ts";

/** The most that `maxLength` can allow, so that every index fits 31 bits. */
export const MAX_DEPTH = 2 ** 30;

const MAX_ITEMS = 2 ** 31 - 1;

/**
 * The buffer of a cursor: some consumed items, then from `index` to `end` the
 * unread ones. Lines are counted only on request and when items are dropped, so
 * consuming is a mere `index++`.
 */
export class Lookahead<T extends Items> {
  items: T;
  end = 0;
  /**
   * `items` up to `end`, or none of them while synchronous calls are barred.
   * The array's own bounds check then covers both, which makes a loop of such
   * calls over twice as fast as a comparison that may throw. Each store reads
   * it with code of its own, as shared code takes half as long again in a
   * process that uses both cursors.
   */
  ready: T;
  /** Set when nothing more will be added. */
  ended = false;
  /** Set with `ended` if what follows is not the end but bad input. */
  failure: (() => Error) | undefined;
  findBreak: FindBreak;
  /** Those who hold a view of `items`, which must not be moved under them. */
  readonly borrowers: Set<object> = new Set();
  /**
   * Holds `index`. A loop of synchronous calls steps a plain 32-bit number in
   * under two thirds of the time that it takes with a field.
   */
  protected readonly cell: Int32Array = new Int32Array(1);
  readonly #allocate: (length: number) => T;
  readonly #history: number;
  readonly #none: T;
  /** Why synchronous calls are barred. */
  #barred: string | undefined;
  /** The place of `items[0]`. */
  #base = START;
  /** The place asked for last, from which counting continues. */
  #known = START;

  /** At least `history` consumed items are kept. */
  constructor(allocate: (length: number) => T, history: number) {
    this.#allocate = allocate;
    this.#history = history;
    this.items = this.ready = this.#none = allocate(0);
    this.findBreak = breakFinder(this.items);
  }

  get index(): number {
    return this.cell[0]!;
  }

  set index(index: number) {
    this.cell[0] = index;
  }

  /** The number of unread items. */
  get length(): number {
    return this.end - this.index;
  }

  /** The offset in the input of the item at `index`. */
  offsetAt(index: number): number {
    return this.#base.offset + index;
  }

  positionAt(index: number): CursorPosition {
    const { offset, line, lineStart } = this.#known = this.#placeAt(index);
    return { offset, line, column: offset - lineStart + 1 };
  }

  /** Bars synchronous calls for a reason, or without one allows them. */
  bar(reason: string | undefined): void {
    this.#barred = reason;
    this.setEnd(this.end);
  }

  setEnd(end: number): void {
    this.end = end;
    this.ready = this.#barred ? this.#none : this.items.subarray(0, end) as T;
  }

  /** Throws unless a synchronous call may use `count` items. */
  require(count: number): void {
    if (count >>> 0 !== count) checkCount("count", count);
    if (this.index + count > this.ready.length) this.refuse(count);
  }

  /** Fails a synchronous call that asks for `count` items in vain. */
  protected refuse(count: number): never {
    if (this.#barred) throw new TypeError(`Cannot read: ${this.#barred}`);
    throw new RangeError(
      `Cannot read ${count} ahead without waiting: ${this.length} buffered; ` +
        "await fill() first, and check its result",
    );
  }

  /** Makes room for `count` items at `end`. It may move everything. */
  reserve(count: number): void {
    if (this.end + count <= this.items.length) return;
    const from = Math.max(this.index - this.#history, 0);
    const kept = this.end - from;
    this.#base = this.#placeAt(from);
    // With as much free as is kept, each item is moved a bounded number of times.
    const wanted = 2 * kept + count;
    const size = this.items.length;
    const fits = size >= wanted && size <= Math.max(4 * wanted, MiB);
    if (fits && this.borrowers.size === 0) {
      this.items.copyWithin(0, from, this.end);
    } else {
      const old = this.items.subarray(from, this.end);
      this.#replace(Math.min(Math.floor(wanted * 1.5), MAX_ITEMS)).set(old);
    }
    this.index -= from;
    this.setEnd(kept);
  }

  /** Steps back over `chunk`, which holds the items that were consumed last. */
  unread(chunk: Items): void {
    const start = this.index - chunk.length;
    if (start >= 0) {
      this.index = start;
      const inPlace = chunk.buffer === this.items.buffer &&
        chunk.byteOffset === start * chunk.BYTES_PER_ELEMENT;
      if (!inPlace) this.items.set(chunk, start);
      return;
    }
    const rest = this.items.subarray(this.index, this.end);
    const items = this.#replace(chunk.length + rest.length);
    items.set(chunk);
    items.set(rest, chunk.length);
    this.#known = this.#base = placeBefore(
      this.#base,
      chunk.subarray(0, -start),
    );
    this.index = 0;
    this.setEnd(items.length);
  }

  /** Lets go of the memory. The position stays. */
  clear(): void {
    this.#base = this.#placeAt(this.index);
    this.#replace(0);
    this.index = 0;
    this.setEnd(0);
  }

  #replace(length: number): T {
    this.items = this.#allocate(length);
    this.findBreak = breakFinder(this.items);
    this.borrowers.clear();
    return this.items;
  }

  #placeAt(index: number): Place {
    const known = this.#known.offset - this.#base.offset;
    return known >= 0 && known <= index
      ? placeAfter(this.#known, this.items.subarray(known, index))
      : placeAfter(this.#base, this.items.subarray(0, index));
  }
}
