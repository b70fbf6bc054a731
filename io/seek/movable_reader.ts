import { type Bytes, copyOf, lostBufferError } from "../chunks/bytes.ts";
import { checkBytes } from "../checks/check.ts";
import type { ChunkReader } from "../chunks/chunk_reader.ts";
import { openReader } from "../chunks/wrap.ts";
import { noop, onAbort, promiseTry, yieldIfDue } from "../time/scheduling.ts";
import { toChunkSource } from "../chunks/sources.ts";
import {
  type Chunk,
  type ChunkSource,
  chunkSources,
} from "../chunks/chunk_source.ts";
import type { ByteReader } from "../types.ts";

/**
 * The base of readers whose position can move, so that for them, unlike for a
 * `ChunkReader`, the end is not final. It serves reads and moves in order.
 */
export abstract class MovableReader implements ByteReader {
  /** The offset of the next byte. Reads move it; a subclass sets it to jump. */
  protected position = 0;
  readonly #forgetSignal: () => void;
  #last: Promise<unknown> = Promise.resolve();
  /** The number of calls that have not settled. */
  #calls = 0;
  /** Through which the last `borrow` went. */
  #borrowing: ChunkSource | undefined;
  #closed: { reason: unknown; done: Promise<void> } | undefined;
  #readable: ReadableStream<Bytes> | undefined;

  /** An abort of `signal` closes the reader. */
  constructor(signal?: AbortSignal) {
    chunkSources.set(this, () => this.#lend());
    const abort = () => this.#shut(signal!.reason).catch(noop);
    this.#forgetSignal = onAbort(signal, abort);
    // The fields of the subclass do not exist yet.
    if (signal?.aborted) this.#last = this.#last.then(abort);
  }

  /** Lends the next 1 to `max` bytes. `release` makes a pending call reject. */
  protected abstract next(max: number): Chunk | Promise<Chunk>;

  /** Takes back `chunk`, which holds the bytes just before `position`. */
  protected abstract unread(chunk: Uint8Array): void;

  /** Closes the source; with a reason, after a failure. Called once. */
  protected abstract release(reason: unknown): Promise<void>;

  /** Runs `call` after all earlier ones, unless the reader is closed by then. */
  protected inTurn<T>(call: () => T | Promise<T>): Promise<T> {
    this.#calls++;
    const result = this.#last.then(yieldIfDue).then(() => {
      if (!this.#closed) return call();
      throw this.#closed.reason ??
        new TypeError("Cannot read: the reader is closed");
    });
    const settled = () => this.#calls--;
    this.#last = result.then(settled, settled);
    return result;
  }

  /** How `next` waits for its source: the wait fails if its consumer leaves. */
  protected async borrow(input: ChunkReader, max: number): Promise<Chunk> {
    this.#borrowing = toChunkSource(input);
    return await this.#borrowing.next!(max);
  }

  async read(p: Uint8Array): Promise<number | null> {
    checkBytes("The buffer", p);
    const { length } = p;
    return await this.inTurn(async () => {
      if (length === 0) return 0;
      const chunk = await this.next(length);
      if (!chunk) return null;
      this.position += chunk.length;
      if (chunk.length > p.length) {
        this.unread(chunk);
        this.position -= chunk.length;
        throw lostBufferError();
      }
      p.set(chunk);
      return chunk.length;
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
    return closed.done = promiseTry(() => this.release(reason));
  }

  #lend(): ChunkSource {
    let released = false;
    let reading = false;
    // The stretch that this consumer has read without a jump.
    let start = 0;
    let end = 0;
    const next = async (max: number) => {
      if (released) return null;
      if (this.position !== end) start = end = this.position;
      let chunk;
      try {
        reading = true;
        chunk = await this.next(max);
      } finally {
        reading = false;
      }
      if (!chunk) return null;
      end = this.position += chunk.length;
      // A call that waits its turn may overwrite what was only lent.
      if (!released) return this.#calls > 1 ? copyOf(chunk) : chunk;
      unread(chunk);
      return null;
    };
    const unread = (chunk: Uint8Array) => {
      // After a jump these are not the bytes before the position any more.
      if (this.#closed || this.position !== end) return;
      const tail = chunk.subarray(Math.max(chunk.length - (end - start), 0));
      this.unread(tail);
      end = this.position -= tail.length;
    };
    return {
      next: (max) => this.inTurn(() => next(max)),
      unread: (chunk) => {
        if (this.#calls === 0) return unread(chunk);
        const kept = copyOf(chunk);
        this.inTurn(() => unread(kept)).catch(noop);
      },
      release: () => {
        released = true;
        if (reading) this.#borrowing?.release?.();
      },
      close: (reason) => this.#shut(reason),
    };
  }
}
