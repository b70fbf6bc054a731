/** Something that reads into a buffer, as `Deno.FsFile` and `Deno.Conn` do. */
export interface Reader {
  /**
   * Reads up to `p.length` bytes into `p`. Resolves to their number, which may
   * be smaller although more will follow, or to `null` at the end.
   */
  read(p: Uint8Array): Promise<number | null>;
}

/** Something that writes from a buffer, as `Deno.FsFile` and `Deno.Conn` do. */
export interface Writer {
  /** Writes up to `p.length` bytes from `p`, and resolves to their number. */
  write(p: Uint8Array): Promise<number>;
}

/** Something with a position that can be moved, as `Deno.FsFile` has. */
export interface Seeker {
  /**
   * Moves to `offset` bytes from the start (`whence` 0), the present position
   * (1) or the end (2), as `Deno.SeekMode` numbers them. Resolves to the new
   * position, counted from the start.
   */
  seek(offset: number | bigint, whence: 0 | 1 | 2): Promise<number>;
}

/** What a wrapper of a `T` has because `T` has it: `seek` and the addresses. */
export type PassedThrough<T> = Pick<
  T,
  keyof T & ("seek" | "localAddr" | "remoteAddr")
>;

/** Something that holds a resource until it is closed. */
export interface Closer {
  /** Lets go of the resource. */
  close(): void | Promise<void>;
}

/**
 * Anything that bytes can be read from. Node's readable streams count as async
 * iterables. A string does not count, since it might be a path.
 */
export type Source =
  | Reader
  | ReadableStream<Uint8Array>
  | AsyncIterable<Uint8Array>
  | Iterable<Uint8Array>
  | Uint8Array
  | Blob
  | Request
  | Response
  | NodeFileHandle;

/** Anything that bytes can be written to. */
export type Sink =
  | Writer
  | WritableStream<Uint8Array>
  | NodeWritable
  | NodeFileHandle;

/** What marks a `Writable` of `node:stream`, such as a socket or a response. */
export interface NodeWritable {
  /** Takes a chunk. */
  write(chunk: Uint8Array): boolean;
  /** Ends the stream. */
  end(): unknown;
  /** Holds writes back. */
  cork(): void;
}

/** What marks a socket of `node:net` or `node:tls`, or another `Duplex`. */
export interface NodeSocket extends NodeWritable, AsyncIterable<Uint8Array> {
  /** Whether writing outlasts the end of the input. As a connection, it is set. */
  allowHalfOpen: boolean;
}

/** What marks a `FileHandle` of `node:fs/promises`. */
export interface NodeFileHandle {
  /** Its descriptor. */
  readonly fd: number;
  /** Appends to the file. */
  appendFile(data: Uint8Array): Promise<void>;
}

/**
 * A source that can be read in all three ways: with `read()`, as a web stream
 * and with `for await`. They share one position, and the unused rest of a chunk
 * stays here for the next call. `for await` and `readable` close the reader
 * however they end; `read()` never does.
 *
 * @example Read a header, then the rest
 * ```ts
 * import { toReader } from "@sluice/io/reader";
 * import { assertEquals } from "@std/assert";
 *
 * await using reader = toReader(new Blob(["v1hello"]));
 * assertEquals(await reader.read(new Uint8Array(2)), 2);
 * assertEquals(await new Response(reader.readable).text(), "hello");
 * ```
 */
export interface ByteReader
  extends Reader, AsyncIterable<Uint8Array<ArrayBuffer>>, AsyncDisposable {
  /**
   * Reads what is ready, at least one byte and at most `p.length`, or resolves
   * to `null` at the end. An empty `p` gives 0. Calls are served in order, and
   * `p` is not touched once the call has settled.
   */
  read(p: Uint8Array): Promise<number | null>;
  /** The unread rest as a byte stream, which BYOB readers can read too. */
  readonly readable: ReadableStream<Uint8Array<ArrayBuffer>>;
  /**
   * Closes the source and rejects pending reads. It waits a second at most for
   * the source to confirm. Closing twice is harmless.
   */
  close(): Promise<void>;
}

/**
 * A sink that can be written with `write()` and as a web stream.
 *
 * `await using` closes it even when the block throws. Call `abort()` first
 * where half a result must not look whole.
 *
 * @example Collect what is written
 * ```ts
 * import { toWriter } from "@sluice/io/reader";
 * import { assertEquals } from "@std/assert";
 *
 * const sizes: number[] = [];
 * const writer = toWriter((chunk) => void sizes.push(chunk.length));
 * await writer.write(new Uint8Array(3));
 * await new Blob(["hello"]).stream().pipeTo(writer.writable);
 * assertEquals(sizes, [3, 5]);
 * ```
 */
export interface ByteWriter extends Writer, AsyncDisposable {
  /**
   * Writes all of `p` and resolves to its length. Calls are served in order.
   * After a failure the sink is aborted and every call fails the same way.
   */
  write(p: Uint8Array): Promise<number>;
  /** The writer as a web stream. Closing or aborting it does the same here. */
  readonly writable: WritableStream<Uint8Array>;
  /**
   * Finishes pending writes, then closes the sink. `abort()` ends the wait.
   * Closing twice is harmless.
   */
  close(): Promise<void>;
  /**
   * Rejects pending writes with `reason` and tells the sink that the data is
   * incomplete. A sink that has no `abort()` is closed. It never fails.
   */
  abort(reason?: unknown): Promise<void>;
}

/** The option that everything that waits takes. */
export interface SignalOptions {
  /** Ends the wait at once with the signal's reason, and closes the source. */
  signal?: AbortSignal | undefined;
}

/** Limits on how long reading may take, in milliseconds. */
export interface ReadTimeouts extends SignalOptions {
  /**
   * The limit for the whole job.
   *
   * @default {Infinity}
   */
  timeout?: number | undefined;
  /**
   * The longest single wait for the source.
   *
   * @default {Infinity}
   */
  idleTimeout?: number | undefined;
}

/** Limits on how long writing may take, in milliseconds. */
export interface WriteTimeouts extends SignalOptions {
  /**
   * The limit for the whole job.
   *
   * @default {Infinity}
   */
  timeout?: number | undefined;
  /**
   * The longest wait for the sink to take more bytes, or to close. Large writes
   * are timed in pieces, so a slow sink that keeps moving does not trip it.
   *
   * @default {Infinity}
   */
  writeTimeout?: number | undefined;
}

/** A floor under the speed of a transfer. */
export interface SpeedOptions {
  /**
   * The lowest speed to put up with, in bytes a second over `speedWindow`. Only
   * time spent waiting for the other side counts.
   *
   * @default {0}
   */
  minSpeed?: number | undefined;
  /**
   * The time over which `minSpeed` is measured, in milliseconds.
   *
   * @default {5000}
   */
  speedWindow?: number | undefined;
}
