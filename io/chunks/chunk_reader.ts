import { checkBytes } from "../checks/check.ts";
import { TimeoutError } from "../errors.ts";
import { checkLimits, type Limits } from "../time/limits.ts";
import {
  CLOSE_TIMEOUT,
  isPromise,
  noop,
  promiseTry,
  settleWithin,
  yieldIfDue,
} from "../time/scheduling.ts";
import { type Wait, Watchdog } from "../time/watchdog.ts";
import type { ByteReader } from "../types.ts";
import {
  type Bytes,
  copyOf,
  KiB,
  lostBufferError,
  nextBuffer,
} from "./bytes.ts";
import { type Chunk, type ChunkSource, chunkSources } from "./chunk_source.ts";
import { byteStreamOf, chunkIteratorOf } from "./web_streams.ts";

/** A filter may rightly give very many empty chunks, but not for ever. */
const MAX_EMPTY_CHUNKS = 1_000_000;

/** A call that waits for bytes. */
interface PendingRead {
  max: number;
  /** The buffer of a `fill`, which the source may fill in place. */
  buffer: Uint8Array | undefined;
  /** `isFresh` says that the source has just given `chunk` for this very read. */
  accept(chunk: Chunk, isFresh: boolean): void;
  reject(reason: unknown): void;
  /** Its idle clock, once it is the first in line. */
  wait?: Wait | undefined;
}

type ReaderState =
  | { kind: "open" | "ended" }
  | { kind: "failed" | "released"; reason: unknown }
  | { kind: "closed"; reason: unknown; closing: Promise<void> };

/**
 * The one implementation of `ByteReader`.
 *
 * Reads are answered in order, by unread bytes first and then by one call to the
 * source at a time. An idle timeout rejects one read and leaves the call pending,
 * so that its bytes go to the next.
 *
 * | State    | Comes by               | A read gets                   |
 * | -------- | ---------------------- | ----------------------------- |
 * | open     |                        | unread bytes, then the source's |
 * | ended    | the source's end       | unread bytes, then `null`     |
 * | failed   | the source's error     | unread bytes, then that error |
 * | closed   | `close()` or `abort()` | an error, at once             |
 * | released | `release()`            | an error; the source gets the unread bytes |
 *
 * | Method   | The chunk belongs to                           |
 * | -------- | ---------------------------------------------- |
 * | `borrow` | the reader, which lends it until the next read |
 * | `take`   | the caller, for good                           |
 * | `read`   | the caller: it is copied into `p`              |
 * | `fill`   | the caller, who lends the source its memory    |
 */
export class ChunkReader implements ByteReader {
  readonly #source: ChunkSource;
  readonly #watchdog: Watchdog | undefined;
  readonly #signal: AbortSignal | undefined;
  readonly #reads: PendingRead[] = [];
  /** Bytes that have arrived and are unread; the last comes first. */
  readonly #unread: Uint8Array[] = [];
  #state: ReaderState = { kind: "open" };
  /** The read that the pending call to the source was made for. */
  #pullingFor: PendingRead | undefined;
  #pulled: Promise<void> | undefined;
  /** The last chunk that was read into our own buffer. */
  #scratch: Uint8Array | undefined;
  #readable: ReadableStream<Bytes> | undefined;

  constructor(source: ChunkSource, limits?: Limits) {
    this.#source = source;
    this.#signal = limits?.signal;
    chunkSources.set(this, () => this.#asSource());
    if (limits && checkLimits(limits)) {
      this.#watchdog = new Watchdog(limits, (reason) => this.abort(reason));
    }
    if (this.#signal?.aborted) this.abort(this.#signal.reason);
  }

  read(p: Uint8Array): Promise<number | null> {
    return new Promise((resolve, reject) => {
      checkBytes("The buffer", p);
      if (p.length === 0 && !this.#isShut) return resolve(0);
      this.#enqueue(p.length, reject, (chunk) => {
        if (chunk && chunk.length > p.length) {
          this.unread(chunk);
          return reject(lostBufferError());
        }
        if (chunk) p.set(chunk);
        resolve(chunk && chunk.length);
      });
    });
  }

  /** The next 1 to `max` bytes, with no copy. */
  borrow(max = Infinity): Promise<Chunk> {
    return new Promise((resolve, reject) =>
      this.#enqueue(max, reject, (chunk) => resolve(chunk && this.lend(chunk)))
    );
  }

  /** The next 1 to `max` bytes, in an `ArrayBuffer` of their own. */
  take(max = Infinity): Promise<Bytes | null> {
    return new Promise((resolve, reject) =>
      this.#enqueue(max, reject, (chunk, isFresh) => {
        const isOurs = isFresh && this.#source.givesOwnership &&
          chunk?.length === chunk?.buffer.byteLength;
        resolve(!chunk || isOurs ? chunk as Bytes | null : copyOf(chunk));
      })
    );
  }

  /**
   * Reads into `buffer`, with no copy where the source allows it. As in a BYOB
   * read, the memory comes back as the result, and is lost on a failure.
   */
  fill(buffer: Uint8Array): Promise<Chunk> {
    return new Promise((resolve, reject) =>
      this.#enqueue(buffer.length, reject, (chunk, isFresh) => {
        if (!chunk || (isFresh && this.#source.fill)) return resolve(chunk);
        buffer.set(chunk);
        resolve(buffer.subarray(0, chunk.length));
      }, buffer)
    );
  }

  /**
   * Puts bytes back, to be read next. They are the tail of the chunk borrowed
   * last, or an array that the caller will not change any more.
   */
  unread(chunk: Uint8Array): void {
    if (chunk.length === 0) return;
    if (!this.#isShut) this.#unread.push(chunk);
    else if (this.#state.kind === "released") this.#source.unread?.(chunk);
  }

  get readable(): ReadableStream<Bytes> {
    return this.#readable ??= byteStreamOf(this);
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<Bytes> {
    return chunkIteratorOf(this);
  }

  close(): Promise<void> {
    const state = this.#state;
    if (state.kind === "closed") return state.closing.catch(noop);
    if (state.kind === "released") return Promise.resolve();
    return this.#close(
      undefined,
      (closed) => settleWithin(closed, CLOSE_TIMEOUT, this.#signal),
    );
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /**
   * Closes after a failure: reads reject with `reason`. It neither fails nor
   * waits for a slow source. Without a reason it is `close()`.
   */
  abort(reason: unknown): Promise<void> {
    if (reason === undefined) return this.close();
    if (this.#isShut) return settleWithin(this.close());
    return this.#close(reason, (closed) => settleWithin(closed).catch(noop));
  }

  /** Closes this reader alone: the source stays open and gets the rest back. */
  release(): void {
    if (this.#isShut) return;
    const hasEnded = this.#state.kind === "ended";
    const rest = this.#shut({ kind: "released", reason: undefined });
    this.#source.release?.(hasEnded && rest.length === 0);
    for (const chunk of rest) this.#source.unread?.(chunk);
  }

  /** The bytes that have arrived and are unread, in order. */
  get held(): Uint8Array[] {
    return [...this.#unread].reverse();
  }

  /** Runs `seek` once the source is idle, then forgets the end and what is held. */
  async move(seek: () => Promise<number>): Promise<number> {
    while (this.#pullingFor && !this.#isShut) await this.#pulled;
    if (this.#isShut) throw new TypeError("Cannot seek: the reader is closed");
    const position = await seek();
    this.#unread.length = 0;
    if (this.#state.kind === "ended") this.#state = { kind: "open" };
    return position;
  }

  /** What a borrower gets for `chunk`, at the moment when that is delivered. */
  protected lend(chunk: Uint8Array): Uint8Array {
    return chunk;
  }

  get #isShut(): boolean {
    return this.#state.kind === "closed" || this.#state.kind === "released";
  }

  #close(
    reason: unknown,
    bound: (closed: Promise<unknown>) => Promise<void>,
  ): Promise<void> {
    const state = {
      kind: "closed" as const,
      reason,
      closing: Promise.resolve(),
    };
    this.#shut(state);
    return state.closing = bound(promiseTry(() => this.#source.close(reason)));
  }

  /** Rejects the pending reads, and returns the unread bytes. */
  #shut(state: ReaderState): Uint8Array[] {
    this.#state = state;
    this.#scratch = undefined;
    const rest = this.#unread.splice(0);
    this.#serve();
    this.#watchdog?.dispose();
    return rest;
  }

  /** This reader as the source of another, which can withdraw its read. */
  #asSource(): ChunkSource {
    let last: PendingRead | undefined;
    const track = (reading: Promise<Chunk>) => {
      last = this.#reads.at(-1);
      return reading;
    };
    return {
      next: (max) => track(this.borrow(max)),
      fill: (buffer) => track(this.fill(buffer)),
      unread: (chunk) => this.unread(chunk),
      release: () => last && this.#reject(last, closedError()),
      close: (reason) => this.abort(reason),
    };
  }

  #enqueue(
    max: number,
    reject: PendingRead["reject"],
    accept: PendingRead["accept"],
    buffer?: Uint8Array,
  ): void {
    this.#reads.push({ max, buffer, accept, reject, wait: undefined });
    // A loop over a source that always answers at once would starve the timers.
    const turn = this.#isShut ? undefined : yieldIfDue();
    if (turn) turn.then(() => this.#serve());
    else this.#serve();
  }

  /** Answers the reads in order, until one has to wait for the source. */
  #serve(): void {
    for (let read; (read = this.#reads[0]);) {
      const state = this.#state;
      const isFree = read !== this.#pullingFor;
      if (isFree && this.#unread.length > 0) {
        this.#deliver(read, this.#unread.pop()!, false);
      } else if (state.kind === "ended") this.#deliver(read, null, false);
      else if ("reason" in state) {
        this.#reject(
          read,
          this.#isShut ? state.reason ?? closedError() : state.reason,
        );
      } else return this.#waitForSource(read);
    }
  }

  #waitForSource(read: PendingRead): void {
    read.wait ??= this.#watchdog?.enter("read", (reason) => {
      this.#reject(read, reason);
      if (!this.#watchdog!.failure) this.#serve();
    });
    if (!this.#pullingFor) this.#pulled = this.#pull(read);
  }

  /** Calls the source until it gives bytes, ends or fails. It never rejects. */
  async #pull(read: PendingRead): Promise<void> {
    this.#pullingFor = read;
    try {
      let chunk = this.#callSource(read);
      // Without a wait, each further read in line would deepen the stack.
      if (isPromise(chunk) || this.#reads.length > 1) chunk = await chunk;
      for (let empty = 1; chunk?.length === 0; empty++) {
        if (empty === MAX_EMPTY_CHUNKS) throw noProgressError();
        await yieldIfDue();
        if (this.#reads[0] !== read) break;
        chunk = await this.#callSource(read);
      }
      this.#admit(chunk, read);
    } catch (error) {
      const isIdle = error instanceof TimeoutError && error.phase === "read";
      if (!isIdle) this.#finish({ kind: "failed", reason: error });
      else if (this.#reads[0]) this.#reject(this.#reads[0], error);
    }
    this.#pullingFor = undefined;
    this.#serve();
  }

  #callSource({ max, buffer }: PendingRead): Chunk | PromiseLike<Chunk> {
    const source = this.#source;
    if (source.fill && buffer) return source.fill(buffer);
    if (source.next) return source.next(max);
    const { remaining = Infinity } = source;
    const scratch = remaining < 64 * KiB
      ? new Uint8Array(remaining || 1)
      : nextBuffer(this.#scratch);
    this.#scratch = undefined;
    return source.fill!(
      max < scratch.length ? scratch.subarray(0, max) : scratch,
    );
  }

  #admit(chunk: Chunk, read: PendingRead): void {
    if (!chunk) return this.#finish({ kind: "ended" });
    if (this.#isShut || chunk.length === 0) return this.unread(chunk);
    this.#watchdog?.advance(chunk.length);
    if (!this.#source.next && !read.buffer) this.#scratch = chunk;
    // The read may have timed out or been withdrawn meanwhile.
    if (this.#reads[0] === read) this.#deliver(read, chunk, true);
    else this.#unread.unshift(chunk);
  }

  /** Notes that the source has no more to give. */
  #finish(state: ReaderState): void {
    if (this.#state.kind === "open") this.#state = state;
    this.#watchdog?.dispose();
  }

  #deliver(read: PendingRead, chunk: Chunk, isFresh: boolean): void {
    this.#remove(read);
    if (chunk && chunk.length > read.max) {
      this.#unread.push(chunk.subarray(read.max));
      chunk = chunk.subarray(0, read.max);
    }
    read.accept(chunk, isFresh);
  }

  #reject(read: PendingRead, reason: unknown): void {
    this.#remove(read);
    read.reject(reason);
  }

  #remove(read: PendingRead): void {
    const index = this.#reads.indexOf(read);
    if (index === 0) this.#reads.shift();
    else if (index > 0) this.#reads.splice(index, 1);
    if (read.wait) this.#watchdog!.leave(read.wait);
  }
}

function closedError(): TypeError {
  return new TypeError("Cannot read: the reader is closed");
}

function noProgressError(): Error {
  return new Error(
    `Cannot read: no progress, the source gave ${MAX_EMPTY_CHUNKS} empty chunks in a row`,
  );
}
