import type { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { deferred, yieldIfDue } from "../../io/time/scheduling.ts";
import { toChunkSource } from "../../io/chunks/sources.ts";
import type { Chunk, ChunkSource } from "../../io/chunks/chunk_source.ts";
import type { Lookahead } from "./lookahead.ts";
import type { Items } from "./place.ts";

/** What a step answers when it needs more input. */
export const MORE: unique symbol = Symbol();

/** One call on a cursor. It is tried again after each chunk until it answers. */
export type Step<R> = () => R | typeof MORE;

const CLOSED = "the cursor is closed";

/** Runs the calls of a cursor in order, and reads for them as they need. */
export class CallQueue {
  readonly #input: ChunkReader;
  readonly #ahead: Lookahead<Items>;
  readonly #chunkSize: number;
  readonly #append: (chunk: Chunk) => void;
  readonly #signal: AbortSignal | undefined;
  #waiting = 0;
  #last: Promise<void> | undefined;
  #closed: { reason: unknown } | undefined;
  /** The last read, until it succeeds. */
  #reading: { step: Step<unknown>; chunkSource: ChunkSource } | undefined;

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

  /** Whether the last read is pending, or has failed. */
  get unanswered(): boolean {
    return this.#reading !== undefined;
  }

  /** Runs the step that `prepare` makes. Whatever throws, it only rejects. */
  run<R>(prepare: () => Step<R>): Promise<R> {
    try {
      const step = prepare();
      if (this.#waiting > 0 || yieldIfDue()) return this.#runInTurn(step);
      this.#checkOpen();
      const result = step();
      return result === MORE ? this.#runInTurn(step) : Promise.resolve(result);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Fails `step` if it waits for input. The input goes to the next call. */
  interrupt(step: Step<unknown>): void {
    if (this.#reading?.step === step) this.#reading.chunkSource.release!();
  }

  /** Refuses all further calls, and leaves the source to the caller. */
  stop(reason: unknown): void {
    if (this.#closed) return;
    this.#closed = { reason };
    this.#ahead.clear();
    this.#ahead.bar(CLOSED);
  }

  /** Closes the source; with a reason, after a failure. */
  close(reason?: unknown): Promise<void> {
    this.stop(reason);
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
      await yieldIfDue();
      for (;;) {
        this.#checkOpen();
        const result = step();
        if (result !== MORE) return result;
        const chunkSource = toChunkSource(this.#input);
        this.#reading = { step, chunkSource };
        const chunk = await chunkSource.next!(this.#chunkSize);
        this.#reading = undefined;
        if (!this.#closed) this.#append(chunk);
        else if (chunk) this.#input.unread(chunk);
      }
    } catch (error) {
      this.#checkOpen();
      throw error;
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
