import type { Bytes } from "../../io/chunks/bytes.ts";
import { describe, hasMethod } from "../../io/checks/check.ts";
import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { ChunkWriter } from "../../io/chunks/chunk_writer.ts";
import { type ChunkSink, chunkSinks } from "../../io/chunks/chunk_sink.ts";
import { passThrough } from "../../io/chunks/pass_through.ts";
import { writableStreamOf } from "../../io/chunks/web_streams.ts";
import {
  CLOSE_TIMEOUT,
  noop,
  promiseTry,
  settleWithin,
} from "../../io/time/scheduling.ts";
import { toChunkSink } from "../../io/chunks/sinks.ts";
import { toChunkSource } from "../../io/chunks/sources.ts";
import {
  type ChunkSource,
  chunkSources,
} from "../../io/chunks/chunk_source.ts";
import { isPeerGone } from "../../io/platform/system_errors.ts";
import { checkLimits, type Limits } from "../../io/time/limits.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import { connectionFromNode } from "../../io/platform/node/streams.ts";
import type { NodeSocket } from "../../io/types.ts";
import type { ByteConnection, Connection } from "./types.ts";

/** What a decorator adds to a connection. */
export interface Decoration {
  chunkSource?(chunkSource: ChunkSource): ChunkSource;
  write?(write: ChunkSink["write"]): ChunkSink["write"];
  /** Is called after a half-close. */
  onCloseWrite?(): void;
  /** Is called once, with the reason of any abort, as the connection closes. */
  onEnd?(reason: unknown, closed: Promise<void>): Promise<void> | void;
}

/** `given` in Deno's shape. Throws a `TypeError` unless it reads and writes. */
export function toConnection(given: Connection | NodeSocket): Connection {
  const value: unknown = connectionFromNode(given);
  const isTransform = hasMethod(value, "pipe");
  if (hasMethod(value, "read") && hasMethod(value, "write") && !isTransform) {
    return value as Connection;
  }
  throw new TypeError(
    `Cannot use ${describe(value)} as a connection: ` +
      "pass something that is both a Reader and a Writer, such as a Deno.Conn or a net.Socket",
  );
}

/** Throws unless `connection` can end its writing alone. */
export function checkHalfClose(connection: Connection): void {
  if (typeof connection.closeWrite === "function") return;
  throw new TypeError(
    `Cannot half-close ${describe(connection)}: it has no closeWrite()`,
  );
}

/** The one implementation of `ByteConnection`. */
export class Duplex implements ByteConnection {
  readonly #connection: Connection;
  readonly #decoration: Decoration;
  readonly #chunkSink: ChunkSink;
  readonly #reader: ChunkReader;
  readonly #writer: ChunkWriter;
  /** Has the limits of the whole, which outlast the end of one direction. */
  readonly #watchdog: Watchdog;
  #open = true;
  #closing: Promise<void> | undefined;
  #ending: Promise<void> | undefined;
  #halfCloseError: { reason: unknown } | undefined;
  #writable: WritableStream<Uint8Array> | undefined;

  constructor(
    given: Connection | NodeSocket,
    limits: Limits,
    decoration: Decoration = {},
  ) {
    const connection = toConnection(given);
    checkLimits(limits);
    const { signal, timeout, idleTimeout, writeTimeout } = limits;
    this.#connection = connection;
    this.#decoration = decoration;
    const chunkSource = toChunkSource(connection);
    const chunkSink = this.#chunkSink = toChunkSink(connection);
    const close = () => this.close();
    const abort = (reason: unknown) => this.abort(reason);
    // Each direction has `timeout` too, since only a wait keeps a timer alive.
    this.#reader = new ChunkReader({
      ...decoration.chunkSource?.(chunkSource) ?? chunkSource,
      close: (reason) =>
        this.#open && (reason === undefined ? close() : abort(reason)),
    }, { timeout, idleTimeout });
    this.#writer = new ChunkWriter({
      write: decoration.write?.(chunkSink.write) ?? chunkSink.write,
      close: () => this.#halfClose(),
      // A peer that has left may have answered first, which is still to be read.
      abort: (reason) => isPeerGone(reason) ? undefined : abort(reason),
    }, { timeout, writeTimeout });
    passThrough(this, connection, this.#reader);
    chunkSources.set(this, chunkSources.get(this.#reader)!);
    chunkSinks.set(
      this,
      () => ({ ...toChunkSink(this.#writer), close, abort }),
    );
    this.#watchdog = new Watchdog(
      { signal, timeout },
      (reason) => this.#onFail(reason),
    );
    if (signal?.aborted) this.#onFail(signal.reason);
  }

  read(p: Uint8Array): Promise<number | null> {
    return this.#reader.read(p);
  }

  write(p: Uint8Array): Promise<number> {
    return this.#writer.write(p);
  }

  get readable(): ReadableStream<Bytes> {
    return this.#reader.readable;
  }

  get writable(): WritableStream<Uint8Array> {
    return this.#writable ??= writableStreamOf(this);
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<Bytes> {
    return this.#reader[Symbol.asyncIterator]();
  }

  async closeWrite(): Promise<void> {
    checkHalfClose(this.#connection);
    this.#watchdog.throwIfFailed();
    await this.#writer.close();
    if (this.#halfCloseError) throw this.#halfCloseError.reason;
  }

  close(): Promise<void> {
    if (this.#open) return this.#closing = this.#close();
    return (this.#closing ?? this.#ending ?? Promise.resolve()).catch(noop);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  abort(
    reason: unknown = new DOMException(
      "The connection was aborted",
      "AbortError",
    ),
  ): Promise<void> {
    this.#watchdog.fail(reason);
    return settleWithin(this.#ending ?? Promise.resolve()).catch(noop);
  }

  async #halfClose(): Promise<void> {
    if (!this.#open) return;
    try {
      await this.#connection.closeWrite!();
    } catch (reason) {
      // Not a failure of the writer, which would cut off what is left to read.
      this.#halfCloseError = { reason };
    }
    this.#decoration.onCloseWrite?.();
  }

  async #close(): Promise<void> {
    this.#open = false;
    this.#reader.close();
    // What goes wrong with a pending write is told to its caller.
    await settleWithin(this.#writer.close().catch(noop), CLOSE_TIMEOUT);
    this.#writer.abort(new TypeError("Cannot write: the connection is closed"));
    if (this.#watchdog.failure) return await this.#ending!.catch(noop);
    this.#watchdog.dispose();
    const closed = settleWithin(
      promiseTry(() => this.#chunkSink.close()),
      CLOSE_TIMEOUT,
    );
    await this.#end(closed, undefined);
  }

  #onFail(reason: unknown): void {
    this.#open = false;
    const aborted = settleWithin(
      promiseTry(() => this.#chunkSink.abort(reason)),
    );
    this.#end(aborted, reason).catch(noop);
    this.#reader.abort(reason);
    this.#writer.abort(reason);
  }

  #end(closed: Promise<void>, reason: unknown): Promise<void> {
    const hook = this.#decoration.onEnd?.(reason, closed);
    closed.catch(noop);
    return this.#ending = Promise.resolve(hook).then(() => closed);
  }
}
