import { noop, yieldIfDue } from "../../io/time/scheduling.ts";
import type { BatchedIterable } from "../types.ts";

/** What makes the items of a {@linkcode Batches}. */
export interface Producer<T> {
  /**
   * Adds at least one item to `batch`, unless it fails or gives `false` for the
   * end. It sees one call at a time.
   */
  fill(batch: T[]): boolean | Promise<boolean>;
  /** Closes the source, after a failure with its reason. It ends a `fill`. */
  close(reason?: unknown): Promise<void>;
}

type NextResult<T> = Promise<IteratorResult<T, undefined>>;

/**
 * The one iterator behind lines, records and pieces. An item that is ready costs
 * one promise, a fraction of what a generator takes, and `return()` is answered
 * while a `next()` is pending.
 */
export class Batches<T>
  implements BatchedIterable<T>, AsyncIterableIterator<T, undefined> {
  readonly #producer: Producer<T>;
  readonly #signal: AbortSignal | undefined;
  #batch: T[] = [];
  #index = 0;
  /** How many calls are being answered. They come before any new call. */
  #waiting = 0;
  #latest: Promise<unknown> = Promise.resolve();
  #exhausted = false;
  #failure: { reason: unknown } | undefined;
  #done = false;

  /** The producer's waits must end by `signal` too. */
  constructor(producer: Producer<T>, signal?: AbortSignal) {
    this.#producer = producer;
    this.#signal = signal;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): NextResult<T> {
    if (this.#index < this.#batch.length && this.#isClear()) {
      const value = this.#batch[this.#index++]!;
      return Promise.resolve({ value, done: false });
    }
    return this.#wait(this.#takeOne);
  }

  async return(): NextResult<never> {
    const open = !this.#done;
    this.#finish();
    if (open) await this.#producer.close();
    return { done: true, value: undefined };
  }

  batches(): AsyncIterableIterator<T[], undefined> {
    return {
      next: () => this.#wait(this.#takeAll),
      return: () => this.return(),
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  #isClear(): boolean {
    if (this.#waiting > 0) return false;
    // A slow loop over one batch would keep the signal's timer from firing.
    return !this.#signal || (!this.#signal.aborted && !yieldIfDue());
  }

  readonly #takeOne = (): T => this.#batch[this.#index++]!;

  readonly #takeAll = (): T[] => {
    const rest = this.#index > 0 ? this.#batch.slice(this.#index) : this.#batch;
    this.#batch = [];
    this.#index = 0;
    return rest;
  };

  #wait<U>(take: () => U): NextResult<U> {
    if (this.#waiting++ === 0) return this.#latest = this.#answer(take);
    const answer = () => this.#answer(take);
    return this.#latest = this.#latest.then(answer, answer);
  }

  async #answer<U>(take: () => U): NextResult<U> {
    try {
      const turn = this.#signal && yieldIfDue();
      if (turn) await turn;
      while (!this.#done) {
        if (this.#signal?.aborted) await this.#fail(this.#signal.reason);
        if (this.#index < this.#batch.length) {
          return { done: false, value: take() };
        }
        if (this.#failure) await this.#fail(this.#failure.reason);
        if (this.#exhausted) return await this.return();
        const batch: T[] = [];
        try {
          this.#exhausted = !await this.#producer.fill(batch);
        } catch (reason) {
          this.#failure = { reason };
          // Now, and not when the items before the failure have been taken.
          await this.#producer.close(reason).catch(noop);
        }
        if (!this.#done) this.#batch = batch;
        this.#index = 0;
      }
      return { done: true, value: undefined };
    } finally {
      this.#waiting--;
    }
  }

  async #fail(reason: unknown): Promise<never> {
    this.#finish();
    if (!this.#failure) await this.#producer.close(reason).catch(noop);
    throw reason;
  }

  #finish(): void {
    this.#done = true;
    this.#batch = [];
  }
}
