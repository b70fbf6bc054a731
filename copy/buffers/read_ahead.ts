import { inheritContentType } from "../../io/chunks/content_type.ts";
import { type Bytes, concat, MiB } from "../../io/chunks/bytes.ts";
import { checkCount } from "../../io/checks/check.ts";
import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import type { Chunk, ChunkSource } from "../../io/chunks/chunk_source.ts";
import { checkLimits } from "../../io/time/limits.ts";
import type { ByteReader, SignalOptions, Source } from "../../io/types.ts";
import { ByteQueue, DEFAULT_CAPACITY } from "./byte_queue.ts";

/** Options for {@linkcode readAhead}. */
export interface ReadAheadOptions extends SignalOptions {
  /**
   * The most bytes to read before they are asked for.
   *
   * @default {1048576}
   */
  capacity?: number | undefined;
}

/** A reader that tells what it has read ahead. */
export interface ReadAheadReader extends ByteReader {
  /** The number of bytes that can be read without a wait. */
  readonly buffered: number;
  /** A copy of those bytes, which stay unread. */
  peek(): Uint8Array<ArrayBuffer>;
}

/**
 * Reads a source in the background, from this call on, so that it works while
 * its consumer does. Once the buffer is full, reading rests until half of it is
 * free. An error comes after the bytes before it. Closing drops the buffer.
 *
 * @example Keep a slow source busy
 * ```ts
 * import { readAhead } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * const ahead = readAhead(new Response("hello"), { capacity: 8 * 1024 * 1024 });
 * assertEquals(await new Response(ahead.readable).text(), "hello");
 * ```
 *
 * @param source What to read from.
 * @param options The capacity, and a signal.
 * @returns A reader that closes `source` when it is closed.
 */
export function readAhead(
  source: Source,
  options: ReadAheadOptions = {},
): ReadAheadReader {
  const { capacity = DEFAULT_CAPACITY, signal } = options;
  checkCount("capacity", capacity, 1);
  checkLimits({ signal });
  const chunkSource = new Prefetch(openReader(source), capacity);
  const reader = new PrefetchReader(chunkSource, { signal });
  chunkSource.start();
  return inheritContentType(reader, source);
}

class PrefetchReader extends ChunkReader implements ReadAheadReader {
  readonly #queue: ByteQueue;

  constructor(prefetch: Prefetch, options: SignalOptions) {
    super(prefetch, options);
    this.#queue = prefetch.queue;
  }

  get buffered(): number {
    return this.held.reduce(
      (sum, { length }) => sum + length,
      this.#queue.length,
    );
  }

  peek(): Bytes {
    return concat([...this.held, this.#queue.peek()]);
  }
}

class Prefetch implements ChunkSource {
  readonly givesOwnership = true;
  readonly #input: ChunkReader;
  readonly #capacity: number;
  readonly queue = new ByteQueue();
  #running = false;
  #ended = false;
  #failure: { reason: unknown } | undefined;

  constructor(input: ChunkReader, capacity: number) {
    this.#input = input;
    this.#capacity = capacity;
  }

  start(): void {
    if (!this.#running && !this.#ended && !this.#failure) this.#run();
  }

  next(max: number): Chunk | Promise<Chunk> {
    const queue = this.queue;
    const chunk = queue.length > 0 ? queue.shift(max) : undefined;
    if (queue.length <= this.#capacity / 2) this.start();
    if (chunk) return chunk;
    const failure = this.#failure;
    // After an idle timeout there may be another call, which reads on.
    this.#failure = undefined;
    if (failure) throw failure.reason;
    return this.#ended ? null : queue.changed().then(() => this.next(max));
  }

  close(reason: unknown): Promise<void> {
    this.#ended = true;
    this.queue.clear();
    return this.#input.abort(reason);
  }

  async #run(): Promise<void> {
    const queue = this.queue;
    this.#running = true;
    try {
      while (!this.#ended && queue.length < this.#capacity) {
        const room = this.#capacity - queue.length;
        const chunk = await this.#input.take(Math.min(room, MiB));
        if (!chunk) this.#ended = true;
        else if (!this.#ended) queue.push(chunk);
      }
    } catch (reason) {
      this.#failure = { reason };
    }
    this.#running = false;
    queue.ring();
  }
}
