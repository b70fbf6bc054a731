import { checkFunction, describe, hasMethod } from "../../io/checks/check.ts";
import {
  noop,
  promiseTry,
  settleWithin,
  yieldIfDue,
} from "../../io/time/scheduling.ts";
import { checkLimits } from "../../io/time/limits.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import type { SignalOptions } from "../../io/types.ts";
import { Batches } from "../iteration/batches.ts";

/**
 * Options for {@linkcode isolateItems}.
 *
 * @typeParam T The type of the items.
 */
export interface IsolateItemsOptions<T> extends SignalOptions {
  /**
   * Tells whether two items are the same. It is also called on two items of the
   * run, and must be an equivalence, so it cannot express a wildcard.
   *
   * @default {Object.is}
   */
  equals?: ((a: T, b: T) => boolean) | undefined;
}

/**
 * A match, or some of the items between two.
 *
 * @typeParam T The type of the items.
 */
export interface ItemPiece<T> {
  /** The items as the source gave them, at least one. */
  items: T[];
  /** Whether they are a match. A match is always whole. */
  match: boolean;
  /** How many items came before them. */
  offset: number;
}

/**
 * Finds a run of items in an iterable of any values, leftmost first and not
 * overlapping. It holds back only items that could still become a match.
 *
 * @example Spot a sequence of events
 * ```ts
 * import { isolateItems } from "@sluice/io/boundary";
 * import { assertEquals } from "@std/assert";
 *
 * const keys = ReadableStream.from(["up", "up", "down", "left"]);
 * assertEquals(await Array.fromAsync(isolateItems(keys, ["up", "down"])), [
 *   { items: ["up"], match: false, offset: 0 },
 *   { items: ["up", "down"], match: true, offset: 1 },
 *   { items: ["left"], match: false, offset: 3 },
 * ]);
 * ```
 *
 * @typeParam T The type of the items.
 * @param source The items. Its iterator is closed however the loop ends.
 * @param run The items to look for, at least one.
 * @param options How to compare, and a signal.
 * @returns The pieces, which together are the input.
 */
export function isolateItems<T>(
  source: AsyncIterable<T> | Iterable<T>,
  run: readonly T[],
  options: IsolateItemsOptions<T> = {},
): AsyncIterable<ItemPiece<T>> {
  const { equals = Object.is, signal } = options;
  checkFunction("equals", equals);
  checkLimits({ signal });
  if (!Array.isArray(run)) {
    throw new TypeError(`The run must be an array, not ${describe(run)}`);
  }
  if (run.length === 0) throw new RangeError("The run must not be empty");
  const finder = new RunFinder<T>([...run], equals);
  const iterator = iteratorOf(source);
  let closing: Promise<void> | undefined;
  // A generator answers `return()` only after a pending `next()`.
  const close = () =>
    closing ??= settleWithin(promiseTry(() => iterator.return?.())).catch(noop);
  const watchdog = new Watchdog({ signal }, close);
  return new Batches<ItemPiece<T>>({
    async fill(batch) {
      while (batch.length === 0) {
        await yieldIfDue();
        watchdog.throwIfFailed();
        const step = await watchdog.wait(Promise.resolve(iterator.next()));
        if (step.done) {
          finder.end(batch);
          return false;
        }
        finder.push(step.value, batch);
      }
      return true;
    },
    close(reason) {
      watchdog.fail(reason);
      return close();
    },
  }, signal);
}

function iteratorOf<T>(
  source: AsyncIterable<T> | Iterable<T>,
): AsyncIterator<T> | Iterator<T> {
  if (source instanceof ReadableStream) return streamIteratorOf<T>(source);
  for (const kind of [Symbol.asyncIterator, Symbol.iterator]) {
    if (hasMethod(source, kind)) return source[kind]!() as Iterator<T>;
  }
  throw new TypeError(
    `Cannot read from ${
      describe(source)
    }: pass an iterable or an async iterable`,
  );
}

/** A stream's own iterator would not cancel it while a read is pending. */
function streamIteratorOf<T>(stream: ReadableStream<T>): AsyncIterator<T> {
  const reader = stream.getReader();
  return {
    next: () => reader.read() as Promise<IteratorResult<T>>,
    async return() {
      const cancelled = reader.cancel();
      reader.releaseLock();
      return { done: true, value: await cancelled };
    },
  };
}

/** The Knuth-Morris-Pratt search, over items that only `equals` can compare. */
class RunFinder<T> {
  readonly #run: readonly T[];
  readonly #equals: (a: T, b: T) => boolean;
  /** For each length of a partial match, the next shorter one that it ends in. */
  readonly #borders = [0, 0];
  /** The partial match, as a ring in which an item's offset gives its place. */
  readonly #ring: T[] = [];
  #held = 0;
  #offset = 0;

  constructor(run: readonly T[], equals: (a: T, b: T) => boolean) {
    this.#run = run;
    this.#equals = equals;
    for (let i = 1; i < run.length; i++) {
      this.#borders.push(this.#step(this.#borders[i]!, run[i]!));
    }
  }

  push(item: T, out: ItemPiece<T>[]): void {
    const size = this.#run.length;
    const matched = this.#step(this.#held, item);
    this.#ring[(this.#offset + this.#held++) % size] = item;
    if (matched === size) this.#emit(size, true, out);
    else this.#emit(this.#held - matched, false, out);
  }

  end(out: ItemPiece<T>[]): void {
    this.#emit(this.#held, false, out);
  }

  #step(matched: number, item: T): number {
    while (!this.#equals(item, this.#run[matched]!)) {
      if (matched === 0) return 0;
      matched = this.#borders[matched]!;
    }
    return matched + 1;
  }

  #emit(count: number, match: boolean, out: ItemPiece<T>[]): void {
    if (count === 0) return;
    const offset = this.#offset;
    const items: T[] = [];
    while (items.length < count) {
      items.push(this.#ring[this.#offset++ % this.#run.length]!);
    }
    this.#held -= count;
    out.push({ items, match, offset });
  }
}
