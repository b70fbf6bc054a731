import { TimeoutError } from "../errors.ts";
import type { ByteReader } from "../types.ts";
import { type Bytes, copyOf, lostBufferError, nextBuffer } from "./bytes.ts";
import { checkBytes } from "../checks/check.ts";
import { NOBODY, type PendingRead, PendingReads } from "./pending_reads.ts";
import { byteStreamOf, chunkIteratorOf } from "./web_streams.ts";
import {
  CLOSE_TIMEOUT,
  type MaybePromise,
  noop,
  promiseTry,
  settleWithin,
  yieldIfDue,
} from "../time/scheduling.ts";
import { type Chunk, type ChunkSource, chunkSources } from "./chunk_source.ts";
import { checkLimits, type Limits } from "../time/limits.ts";
import { Watchdog } from "../time/watchdog.ts";

/** A filter may rightly give very many empty chunks, but not for ever. */
const MAX_EMPTY_CHUNKS = 1_000_000;

/**
 * The one implementation of `ByteReader`. Beyond that interface it offers the
 * rest of the package reads without a copy, and a way to give bytes back.
 */
export class ChunkReader implements ByteReader {
  readonly #chunkSource: ChunkSource;
  readonly #watchdog: Watchdog | undefined;
  readonly #signal: AbortSignal | undefined;
  readonly #demands: PendingReads;
  /** Bytes that have arrived and are unread; the last comes first. */
  #rest: Uint8Array[] = [];
  /** The last chunk from the chunk source, if it may be given away as it is. */
  #ownedChunk: Uint8Array | undefined;
  /** The last chunk that was read into our own buffer. */
  #scratch: Uint8Array | undefined;
  /** The demand that the pending call to the chunk source was made for. */
  #askedFor: PendingRead | undefined;
  #serving = false;
  #resting = false;
  #emptyChunks = 0;
  #ended = false;
  #supplyError: { reason: unknown } | undefined;
  #closed: { reason: unknown; released: boolean } | undefined;
  #closing: Promise<void> | undefined;
  #readable: ReadableStream<Bytes> | undefined;

  constructor(chunkSource: ChunkSource, limits?: Limits) {
    this.#chunkSource = chunkSource;
    this.#signal = limits?.signal;
    chunkSources.set(this, () => this.#lend());
    if (limits && checkLimits(limits)) {
      this.#watchdog = new Watchdog(limits, (reason) => this.abort(reason));
    }
    this.#demands = new PendingReads(this.#watchdog);
    if (this.#signal?.aborted) this.abort(this.#signal.reason);
  }

  read(p: Uint8Array): Promise<number | null> {
    return new Promise((resolve, reject) => {
      checkBytes("The buffer", p);
      if (p.length === 0 && !this.#closed) return resolve(0);
      this.#demand(p.length, undefined, reject, (chunk) => {
        if (chunk && chunk.length > p.length) {
          this.unread(chunk);
          return reject(lostBufferError());
        }
        if (chunk) p.set(chunk);
        resolve(chunk && chunk.length);
      });
    });
  }

  /** The next 1 to `max` bytes, lent until the next read of any kind. */
  borrow(max = Infinity): Promise<Chunk> {
    return new Promise((resolve, reject) =>
      this.#demand(max, undefined, reject, resolve)
    );
  }

  /** `borrow()`, with no promise for a chunk that is at hand. */
  poll(max = Infinity): MaybePromise<Chunk> {
    try {
      const chunk = this.now(max);
      return chunk === undefined ? this.borrow(max) : chunk;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * The next 1 to `max` bytes if they are at hand, for use at once; a failure may
   * be thrown. After `undefined`, a read that can wait must follow at once.
   */
  now(max = Infinity): Chunk | undefined {
    while (!this.#demands.first && !this.#askedFor && !this.#closed) {
      this.#restIfDue();
      if (this.#resting) break;
      if (this.#rest.length > 0) return this.#trim(this.#rest.pop()!, max);
      if (this.#supplyError) break;
      if (this.#ended) return null;
      try {
        const chunk = this.#ask(NOBODY, max);
        if (chunk) return this.#trim(chunk, max);
      } catch (error) {
        this.#onError(error);
        throw error;
      }
    }
    return undefined;
  }

  /** Waits for what `now()` gives. The callbacks must not throw. */
  request(accept: PendingRead["accept"], reject: PendingRead["reject"]): void {
    this.#demand(Infinity, undefined, reject, accept);
  }

  /** The next 1 to `max` bytes, to keep, in an `ArrayBuffer` of their own. */
  take(max = Infinity): Promise<Bytes | null> {
    return new Promise((resolve, reject) =>
      this.#demand(max, undefined, reject, (chunk) => {
        const asItIs = chunk === null || (chunk === this.#ownedChunk &&
          chunk.length === chunk.buffer.byteLength);
        resolve(asItIs ? chunk as Bytes | null : copyOf(chunk));
      })
    );
  }

  /**
   * Reads into `buffer`, with no copy where the source allows it. As in a BYOB
   * read, the memory comes back as the result, and is lost on a failure.
   */
  fill(buffer: Uint8Array): Promise<Chunk> {
    return new Promise((resolve, reject) =>
      this.#demand(buffer.length, { buffer, resolve }, reject, (chunk) => {
        if (chunk) buffer.set(chunk);
        resolve(chunk && buffer.subarray(0, chunk.length));
      })
    );
  }

  /**
   * Puts bytes back, to be read next. They are the tail of the chunk borrowed
   * last, or an array that the caller will not change any more.
   */
  unread(chunk: Uint8Array): void {
    if (chunk.length === 0) return;
    this.#ownedChunk = undefined;
    if (!this.#closed) this.#rest.push(chunk);
    else if (this.#closed.released) this.#chunkSource.unread?.(chunk);
  }

  get readable(): ReadableStream<Bytes> {
    return this.#readable ??= byteStreamOf(this);
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<Bytes> {
    return chunkIteratorOf(this);
  }

  close(): Promise<void> {
    if (this.#closed) return this.#closing?.catch(noop) ?? Promise.resolve();
    this.#shut(undefined, false);
    const closed = promiseTry(() => this.#chunkSource.close());
    return this.#closing = settleWithin(closed, CLOSE_TIMEOUT, this.#signal);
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
    if (this.#closed) return settleWithin(this.close());
    this.#shut(reason, false);
    const closed = promiseTry(() => this.#chunkSource.close(reason));
    return this.#closing = settleWithin(closed).catch(noop);
  }

  /** Closes this reader alone: the source stays open and gets the rest back. */
  release(): void {
    if (this.#closed) return;
    const rest = this.#rest;
    this.#shut(undefined, true);
    this.#chunkSource.release?.();
    for (const chunk of rest) this.#chunkSource.unread?.(chunk);
  }

  #lend(): ChunkSource {
    let pending: PendingRead | undefined;
    const track = <T>(read: T) => {
      if (read instanceof Promise) pending = this.#demands.last;
      return read;
    };
    return {
      next: (max) => track(this.poll(max)),
      fill: (buffer) => track(this.fill(buffer)),
      unread: (chunk) => this.unread(chunk),
      release: () => pending && this.#demands.drop(pending, closedError()),
      close: (reason) => this.abort(reason),
    };
  }

  #shut(reason: unknown, released: boolean): void {
    this.#closed = { reason, released };
    this.#rest = [];
    this.#scratch = this.#ownedChunk = undefined;
    this.#serve();
    this.#watchdog?.dispose();
  }

  #demand(
    max: number,
    direct: PendingRead["direct"],
    reject: PendingRead["reject"],
    accept: PendingRead["accept"],
  ): void {
    this.#demands.add({ max, direct, accept, reject, wait: undefined });
    // Whoever made the pending call to the chunk source has seen to that.
    if (!this.#askedFor) this.#restIfDue();
    this.#serve();
  }

  /** Holds up `#serve` while the event loop gets a turn, if one is due. */
  #restIfDue(): void {
    const turn = this.#resting ? undefined : yieldIfDue();
    if (!turn) return;
    this.#resting = true;
    turn.then(() => {
      this.#resting = false;
      this.#serve();
    });
  }

  /** A demand that is made while another is served waits its turn in the loop. */
  readonly #serve = (): void => {
    if (this.#serving || this.#mustWait()) return;
    this.#serving = true;
    try {
      this.#serveInTurn();
    } finally {
      this.#serving = false;
    }
  };

  /** Whether nothing can happen, and no clock must start, before the chunk source answers. */
  #mustWait(): boolean {
    return this.#askedFor !== undefined && this.#rest.length === 0 &&
      !this.#watchdog && !this.#closed;
  }

  #serveInTurn(): void {
    const demands = this.#demands;
    for (let demand; (demand = demands.first);) {
      if (this.#closed) {
        const { reason = closedError() } = this.#closed;
        demands.drop(demand, reason);
      } else if (this.#askedFor === demand) {
        return demands.watch(demand, this.#serve);
      } else if (this.#resting) return;
      else if (this.#rest.length > 0) this.#deliver(demand, this.#rest.pop()!);
      else if (this.#supplyError) {
        demands.drop(demand, this.#supplyError.reason);
      } else if (this.#ended) this.#deliver(demand, null);
      else if (this.#askedFor) return demands.watch(demand, this.#serve);
      else this.#askFor(demand);
    }
  }

  #deliver(demand: PendingRead, chunk: Chunk): void {
    this.#demands.remove(demand);
    demand.accept(chunk && this.#trim(chunk, demand.max));
  }

  #trim(chunk: Uint8Array, max: number): Uint8Array {
    if (chunk.length <= max) return chunk;
    this.#rest.push(chunk.subarray(max));
    return chunk.subarray(0, max);
  }

  #askFor(demand: PendingRead): void {
    let chunk;
    try {
      chunk = this.#ask(demand, demand.max);
    } catch (error) {
      return this.#onError(error);
    }
    this.#route(chunk, demand);
  }

  /** Calls the chunk source, and returns any bytes that it gives at once. */
  #ask(demand: PendingRead, max: number): Uint8Array | undefined {
    const chunkSource = this.#chunkSource;
    const result = chunkSource.fill && demand.direct
      ? chunkSource.fill(demand.direct.buffer)
      : chunkSource.next
      ? chunkSource.next(max)
      : chunkSource.fill!(this.#takeScratch(max));
    if (result === null || ArrayBuffer.isView(result)) {
      return this.#admit(result, demand);
    }
    this.#askedFor = demand;
    return void result.then(this.#afterChunk, this.#afterError);
  }

  #takeScratch(max: number): Uint8Array {
    const buffer = nextBuffer(this.#scratch);
    this.#scratch = undefined;
    return max < buffer.length ? buffer.subarray(0, max) : buffer;
  }

  readonly #afterChunk = (chunk: Chunk): void => {
    const demand = this.#askedFor!;
    this.#askedFor = undefined;
    this.#route(this.#admit(chunk, demand), demand);
    this.#serve();
  };

  readonly #afterError = (error: unknown): void => {
    this.#askedFor = undefined;
    this.#onError(error);
    this.#serve();
  };

  /** Takes note of the chunk source's answer, and returns any bytes to pass on. */
  #admit(chunk: Chunk, asker: PendingRead): Uint8Array | undefined {
    if (this.#closed) return void (chunk && this.unread(chunk));
    if (!chunk) {
      this.#ended = true;
      return void this.#watchdog?.dispose();
    }
    if (chunk.length === 0) return void this.#onEmptyChunk();
    this.#emptyChunks = 0;
    this.#watchdog?.advance(chunk.length);
    const chunkSource = this.#chunkSource;
    if (!chunkSource.next && !asker.direct) this.#scratch = chunk;
    this.#ownedChunk = chunkSource.givesOwnership ? chunk : undefined;
    return chunk;
  }

  /** The call that asked may have timed out; its bytes go to the next one. */
  #route(chunk: Uint8Array | undefined, asker: PendingRead): void {
    if (!chunk) return;
    const first = this.#demands.first;
    if (first === asker && asker.direct && this.#chunkSource.fill) {
      this.#demands.remove(asker);
      asker.direct.resolve(chunk);
    } else if (first === asker || (first && this.#rest.length === 0)) {
      this.#deliver(first, chunk);
    } else this.#rest.unshift(chunk);
  }

  #onEmptyChunk(): void {
    if (++this.#emptyChunks < MAX_EMPTY_CHUNKS) return this.#restIfDue();
    this.#onError(
      new Error(
        `Cannot read: no progress, the source gave ${MAX_EMPTY_CHUNKS} empty chunks in a row`,
      ),
    );
  }

  #onError(reason: unknown): void {
    if (!(reason instanceof TimeoutError && reason.phase === "read")) {
      this.#supplyError = { reason };
      this.#watchdog?.dispose();
    } else if (this.#demands.first) {
      this.#demands.drop(this.#demands.first, reason);
    }
  }
}

function closedError(): TypeError {
  return new TypeError("Cannot read: the reader is closed");
}
