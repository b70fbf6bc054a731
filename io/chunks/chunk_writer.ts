import type { ByteWriter } from "../types.ts";
import { copyOf, KiB, MiB } from "./bytes.ts";
import { checkBytes } from "../checks/check.ts";
import { type ChunkSink, chunkSinks, type Report } from "./chunk_sink.ts";
import { writableStreamOf } from "./web_streams.ts";
import {
  noop,
  promiseTry,
  settleWithin,
  yieldIfDue,
} from "../time/scheduling.ts";
import type { Limits } from "../time/limits.ts";
import { Watchdog } from "../time/watchdog.ts";

// Under `writeTimeout`, a write goes out in pieces that grow while they take a
// small share of the limit and shrink when they take more. A slow sink is then
// seen to move, and a fast one still gets large writes.
const FIRST_PIECE = 16 * KiB;
const SMALLEST_PIECE = KiB;
const LARGEST_PIECE = 2 * MiB;
const QUICK_SHARE = 1 / 64;
const SLOW_SHARE = 1 / 4;

/**
 * The one implementation of `ByteWriter`. Beyond that interface it offers the
 * rest of the package writes without a copy.
 */
export class ChunkWriter implements ByteWriter {
  readonly #chunkSink: ChunkSink;
  readonly #watchdog: Watchdog;
  readonly #writeTimeout: number;
  #piece: number;
  /** Settles when all writes so far have; unset while there are none. */
  #queue: Promise<void> | undefined;
  #closing: Promise<void> | undefined;
  #aborting: Promise<void> | undefined;
  #finished = false;
  /** A limit that struck between two calls, until a call has reported it. */
  #untold: { reason: unknown } | undefined;
  #writable: WritableStream<Uint8Array> | undefined;

  /** A job that has a watchdog already passes it too, to share its clocks. */
  constructor(chunkSink: ChunkSink, limits: Limits = {}, watchdog?: Watchdog) {
    this.#chunkSink = chunkSink;
    this.#watchdog = watchdog ??
      new Watchdog(limits, (reason) => this.#onLimit(reason));
    this.#writeTimeout = limits.writeTimeout ?? Infinity;
    this.#piece = this.#writeTimeout < Infinity ? FIRST_PIECE : Infinity;
    chunkSinks.set(this, () => ({
      write: (chunk, report) => this.put(chunk, report),
      close: () => this.close(),
      abort: (reason) => this.abort(reason),
    }));
    if (limits.signal?.aborted) this.#onLimit(limits.signal.reason);
  }

  async write(p: Uint8Array): Promise<number> {
    checkBytes("The data", p);
    const { length } = p;
    // A copy, since a sink may still be reading after an abort has settled this.
    if (length > 0) await this.#enqueue(copyOf(p), true, noop);
    else this.#throwIfClosed();
    return length;
  }

  /**
   * Writes `chunk`, which must stay as it is until this resolves, and for good
   * if it rejects. Unlike `write`, it passes an empty chunk on.
   */
  put(chunk: Uint8Array, report: Report = noop): Promise<void> {
    return this.#enqueue(chunk, false, report);
  }

  get writable(): WritableStream<Uint8Array> {
    return this.#writable ??= writableStreamOf(this);
  }

  close(): Promise<void> {
    if (this.#closing) return this.#closing.catch(noop);
    if (this.#aborting && !this.#untold) return this.#aborting;
    return this.#closing = this.#close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  abort(
    reason: unknown = new DOMException("The writer was aborted", "AbortError"),
  ): Promise<void> {
    this.#untold = undefined;
    if (this.#finished) return this.#aborting ?? Promise.resolve();
    this.#finished = true;
    const aborted = promiseTry(() => this.#chunkSink.abort(reason));
    this.#aborting = settleWithin(aborted).catch(noop);
    this.#watchdog.fail(reason);
    return this.#aborting;
  }

  /** Closes this writer alone, with no write pending; the sink stays open. */
  release(): void {
    if (this.#finished) return;
    this.#finished = true;
    this.#closing = Promise.resolve();
    this.#watchdog.dispose();
    this.#chunkSink.release?.();
  }

  #onLimit(reason: unknown): void {
    if (this.#finished) return;
    this.abort(reason);
    if (!this.#queue) this.#untold = { reason };
  }

  async #close(): Promise<void> {
    if (this.#queue) await this.#queue;
    try {
      this.#watchdog.throwIfFailed();
      await this.#watchdog.wait(
        promiseTry(() => this.#chunkSink.close()),
        "write",
      );
    } catch (error) {
      await this.abort(error);
      throw error;
    }
    this.#finished = true;
    this.#watchdog.dispose();
  }

  #throwIfClosed(): void {
    this.#watchdog.throwIfFailed();
    if (this.#closing) {
      throw new TypeError("Cannot write: the writer is closed");
    }
  }

  #enqueue(chunk: Uint8Array, owned: boolean, report: Report): Promise<void> {
    if (this.#closing) return promiseTry(() => this.#throwIfClosed());
    const written = this.#send(this.#queue, chunk, owned, report);
    const dequeue = () => {
      if (this.#queue === queue) this.#queue = undefined;
    };
    const queue = this.#queue = written.then(dequeue, dequeue);
    return written;
  }

  async #send(
    earlier: Promise<void> | undefined,
    chunk: Uint8Array,
    owned: boolean,
    report: Report,
  ): Promise<void> {
    if (earlier) await earlier;
    try {
      const { length } = chunk;
      let offset = 0;
      do {
        const turn = yieldIfDue();
        if (turn) await turn;
        this.#watchdog.throwIfFailed();
        const whole = offset === 0 && length <= this.#piece;
        let piece = whole
          ? chunk
          : chunk.subarray(offset, offset + this.#piece);
        offset += piece.length;
        if (this.#chunkSink.takesOwnership && !(owned && whole)) {
          piece = copyOf(piece);
        }
        await this.#sendPiece(piece, report);
      } while (offset < length);
    } catch (error) {
      await this.abort(error);
      throw error;
    }
  }

  async #sendPiece(piece: Uint8Array, report: Report): Promise<void> {
    const watchdog = this.#watchdog;
    const { length } = piece;
    const start = this.#piece < Infinity ? watchdog.elapsed : 0;
    let reported = 0;
    const onBytes = (bytes: number) => {
      if (watchdog.failure) return;
      reported += bytes;
      watchdog.touch("write");
      report(bytes);
    };
    const written = this.#chunkSink.write(piece, onBytes);
    await watchdog.wait(Promise.resolve(written), "write");
    if (reported < length) report(length - reported);
    if (length < this.#piece) return;
    const share = (watchdog.elapsed - start) / this.#writeTimeout;
    if (share < QUICK_SHARE) this.#piece = Math.min(length * 2, LARGEST_PIECE);
    if (share > SLOW_SHARE) this.#piece = Math.max(length / 2, SMALLEST_PIECE);
  }
}
