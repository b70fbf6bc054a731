import type { ChunkReader } from "../../io/core/chunk_reader.ts";
import { breathe, deferred } from "../../io/core/scheduling.ts";
import type { Chunk } from "../../io/core/supply.ts";
import type { Lookahead } from "./lookahead.ts";
import type { Items } from "./place.ts";

/** What a step answers when it needs more input. */
export const MORE: unique symbol = Symbol();

/** One call on a cursor. It is tried again after each chunk until it answers. */
export type Step<R> = () => R | typeof MORE;

const CLOSED = "the cursor is closed";

/** Runs the calls of a cursor in order, and reads for them as they need. */
export class Feed {
  readonly #input: ChunkReader;
  readonly #ahead: Lookahead<Items>;
  readonly #chunkSize: number;
  readonly #append: (chunk: Chunk) => void;
  readonly #signal: AbortSignal | undefined;
  #waiting = 0;
  #last: Promise<void> | undefined;
  #closed: { reason: unknown } | undefined;

  /** `append` adds a chunk of at most `chunkSize` bytes to `ahead`. */
  constructor(
    input: ChunkReader,
    ahead: Lookahead<Items>,
    options: {
      chunkSize: number;
      append: (chunk: Chunk) => void;
      signal: AbortSignal | undefined;
    },
  ) {
    this.#input = input;
    this.#ahead = ahead;
    this.#chunkSize = options.chunkSize;
    this.#append = options.append;
    this.#signal = options.signal;
  }

  get closed(): boolean {
    return this.#closed !== undefined;
  }

  /** Runs the step that `prepare` makes. Whatever throws, it only rejects. */
  run<R>(prepare: () => Step<R>): Promise<R> {
    try {
      const step = prepare();
      if (this.#waiting > 0 || breathe()) return this.#runInTurn(step);
      this.#checkOpen();
      const result = step();
      return result === MORE ? this.#runInTurn(step) : Promise.resolve(result);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Closes the source; with a reason, after a failure. */
  close(reason?: unknown): Promise<void> {
    if (!this.#closed) {
      this.#closed = { reason };
      this.#ahead.clear();
      this.#ahead.bar(CLOSED);
    }
    return this.#input.abort(reason);
  }

  async #runInTurn<R>(step: Step<R>): Promise<R> {
    const previous = this.#last;
    const done = deferred();
    this.#last = done.promise;
    if (this.#waiting++ === 0 && !this.#closed) {
      this.#ahead.bar("an earlier call is still pending; await it first");
    }
    try {
      await previous;
      await breathe();
      for (;;) {
        this.#checkOpen();
        const result = step();
        if (result !== MORE) return result;
        const chunk = await this.#input.borrow(this.#chunkSize);
        if (!this.#closed) this.#append(chunk);
      }
    } finally {
      if (--this.#waiting === 0 && !this.#closed) this.#ahead.bar(undefined);
      done.resolve();
    }
  }

  #checkOpen(): void {
    this.#signal?.throwIfAborted();
    if (!this.#closed) return;
    throw this.#closed.reason ?? new TypeError(`Cannot read: ${CLOSED}`);
  }
}
