import type { Bytes } from "../core/bytes.ts";
import { copyOf } from "../core/bytes.ts";
import { checkBytes } from "../core/check.ts";
import { openReader } from "../core/open.ts";
import { attempt, breathe, noop, onAbort } from "../core/scheduling.ts";
import { type Chunk, suppliers, type Supply } from "../core/supply.ts";
import type { ByteReader } from "../types.ts";

/**
 * The base of readers whose position can move, so that for them, unlike for a
 * `ChunkReader`, the end is not final. It serves reads and moves in order.
 */
export abstract class MovableReader implements ByteReader {
  readonly #forgetSignal: () => void;
  #last: Promise<unknown> = Promise.resolve();
  #closed: { reason: unknown; done: Promise<void> } | undefined;
  #readable: ReadableStream<Bytes> | undefined;

  /** An abort of `signal` closes the reader. */
  constructor(signal?: AbortSignal) {
    suppliers.set(this, () => this.#lend());
    const abort = () => this.#shut(signal!.reason).catch(noop);
    this.#forgetSignal = onAbort(signal, abort);
    // The fields of the subclass do not exist yet.
    if (signal?.aborted) this.#last = this.#last.then(abort);
  }

  /** Lends the next 1 to `max` bytes. `release` makes a pending call reject. */
  protected abstract next(max: number): Chunk | Promise<Chunk>;

  /** Steps back over `chunk`, which holds the bytes that were read last. */
  protected abstract unread(chunk: Uint8Array): void;

  /** Closes the source; with a reason, after a failure. Called once. */
  protected abstract release(reason: unknown): Promise<void>;

  /** Runs `call` after all earlier ones, unless the reader is closed by then. */
  protected inTurn<T>(call: () => T | Promise<T>): Promise<T> {
    const result = this.#last.then(breathe).then(() => {
      if (!this.#closed) return call();
      throw this.#closed.reason ??
        new TypeError("Cannot read: the reader is closed");
    });
    this.#last = result.then(noop, noop);
    return result;
  }

  async read(p: Uint8Array): Promise<number | null> {
    checkBytes("The buffer", p);
    return await this.inTurn(async () => {
      if (p.length === 0) return 0;
      const chunk = await this.next(p.length);
      if (chunk) p.set(chunk);
      return chunk && chunk.length;
    });
  }

  get readable(): ReadableStream<Bytes> {
    return this.#readable ??= openReader(this).readable;
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<Bytes> {
    return openReader(this)[Symbol.asyncIterator]();
  }

  close(): Promise<void> {
    return this.#shut(undefined);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #shut(reason: unknown): Promise<void> {
    if (this.#closed) return this.#closed.done.catch(noop);
    this.#forgetSignal();
    const closed = this.#closed = { reason, done: Promise.resolve() };
    return closed.done = attempt(() => this.release(reason));
  }

  #lend(): Supply {
    let released = false;
    return {
      next: (max) =>
        this.inTurn(async () => {
          const chunk = released ? null : await this.next(max);
          // A call that waits its turn may overwrite what was only lent.
          if (!released) return chunk && copyOf(chunk);
          if (chunk) this.unread(chunk);
          return null;
        }),
      gives: true,
      unread: (chunk) => this.unread(chunk),
      release: () => void (released = true),
      close: (reason) => this.#shut(reason),
    };
  }
}
