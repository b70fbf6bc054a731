import { checkCount } from "../../io/checks/check.ts";
import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { ChunkWriter } from "../../io/chunks/chunk_writer.ts";
import { checkLimits } from "../../io/time/limits.ts";
import type { ByteReader, ByteWriter, SignalOptions } from "../../io/types.ts";
import { withDeadline } from "../timeouts/with_deadline.ts";
import { DEFAULT_CAPACITY } from "./byte_queue.ts";
import { Channel } from "./channel.ts";

/** Options for {@linkcode createPipe}. */
export interface PipeOptions extends SignalOptions {
  /**
   * The most bytes to hold. A write waits until the last of its bytes fits.
   *
   * @default {1048576}
   */
  capacity?: number | undefined;
}

/** The end of a pipe that is read. Once it is closed, writes fail. */
export interface PipeReader extends ByteReader {
  /** The number of bytes that wait to be read. */
  readonly buffered: number;
  /** A copy of the bytes that wait to be read. They stay in the pipe. */
  peek(): Uint8Array<ArrayBuffer>;
  /** Closes this end, and makes the calls of both ends fail with `reason`. */
  abort(reason: unknown): Promise<void>;
}

/**
 * The end of a pipe that is written. After `close()` the reader gets what is
 * buffered and then the end; after `abort()`, that and then the reason.
 */
export interface PipeWriter extends ByteWriter {
  /**
   * Resolves once the reader has met the end, or was closed with nothing left to
   * read. It rejects if the reader failed, or was closed with bytes unread.
   */
  readerDone(options?: SignalOptions): Promise<void>;
}

/** The two ends of a pipe. */
export interface Pipe {
  /** Gives what is written to `writer`. */
  readonly reader: PipeReader;
  /** Takes what is to be read from `reader`. */
  readonly writer: PipeWriter;
}

/**
 * Makes a pipe in memory, to join code that writes to code that reads. Each end
 * sees the error that the other is aborted with. `reader.readable` serves as the
 * body of a `fetch` or a `Response`.
 *
 * @example Read lines while they are being written
 * ```ts
 * import { lines } from "@sluice/io/boundary";
 * import { copy, createPipe } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * const { reader, writer } = createPipe({ capacity: 4 });
 * const [found] = await Promise.all([
 *   Array.fromAsync(lines(reader)),
 *   copy(new Blob(["one\ntwo\n"]), writer, { close: true }),
 * ]);
 * assertEquals(found, ["one", "two"]);
 * ```
 *
 * @param options The capacity, and a signal that aborts both ends.
 * @returns The two ends.
 */
export function createPipe(options: PipeOptions = {}): Pipe {
  const { capacity = DEFAULT_CAPACITY, signal } = options;
  const channel = new Channel(checkCount("capacity", capacity, 1));
  checkLimits({ signal });
  const readerDone = (options?: SignalOptions) =>
    withDeadline(() => channel.readerDone(), Infinity, options);
  const writer = new ChunkWriter(channel.chunkSink, { signal });
  return {
    reader: new ReadEnd(channel, { signal }),
    writer: Object.assign(writer, { readerDone }),
  };
}

class ReadEnd extends ChunkReader implements PipeReader {
  readonly #channel: Channel;

  constructor(channel: Channel, options: SignalOptions) {
    super(channel.chunkSource, options);
    this.#channel = channel;
  }

  get buffered(): number {
    return this.#channel.queue.length;
  }

  peek(): Uint8Array<ArrayBuffer> {
    return this.#channel.queue.peek();
  }

  /** Back into the pipe, where they count as buffered. */
  override unread(chunk: Uint8Array): void {
    if (!this.#channel.unread(chunk)) super.unread(chunk);
  }
}
