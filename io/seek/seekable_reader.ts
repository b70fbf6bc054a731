import { checkCount, checkFunction, describe } from "../checks/check.ts";
import { ChunkReader } from "../chunks/chunk_reader.ts";
import { openReader } from "../chunks/wrap.ts";
import {
  CLOSE_TIMEOUT,
  noop,
  promiseTry,
  settleWithin,
} from "../time/scheduling.ts";
import type { Chunk } from "../chunks/chunk_source.ts";
import { checkLimits } from "../time/limits.ts";
import { TruncatedError } from "../errors.ts";
import type { ByteReader, Seeker, SignalOptions, Source } from "../types.ts";
import { MovableReader } from "./movable_reader.ts";

/**
 * A {@linkcode ByteReader} of a known size whose position can be moved. Reads
 * and seeks are served in order. As in a file, a position past the end is
 * allowed, and reading there gives `null`.
 */
export interface SeekableReader extends ByteReader, Seeker {
  /** The number of bytes. */
  readonly size: number;
}

/** Options for {@linkcode seekableReader}. */
export interface SeekableReaderOptions extends SignalOptions {
  /** Runs once, when the reader is closed for whatever reason. */
  onClose?: (() => void | Promise<void>) | undefined;
}

/**
 * Makes a seekable reader of anything that can be opened at an offset.
 *
 * `open` is first called by a read, and its source serves for as long as reads
 * follow each other. Then the source is closed and the signal aborted. A source
 * may continue past `size`; one that ends before it is a `TruncatedError`. After a
 * failed read the position is unchanged, and the next read opens a new source.
 *
 * @example Seek in a blob
 * ```ts
 * import { seekableReader } from "@sluice/io/reader";
 * import { assertEquals } from "@std/assert";
 *
 * const blob = new Blob(["hello world"]);
 * await using reader = seekableReader(blob.size, (offset) => blob.slice(offset));
 * await reader.seek(-5, Deno.SeekMode.End);
 * assertEquals(await new Response(reader.readable).text(), "world");
 * ```
 *
 * @param size The number of bytes.
 * @param open Gives the bytes from `offset` on, which is less than `size`.
 * @param options A signal, and what to do on close.
 * @returns A reader at position 0.
 */
export function seekableReader(
  size: number,
  open: (offset: number, signal: AbortSignal) => Source | Promise<Source>,
  options: SeekableReaderOptions = {},
): SeekableReader {
  checkCount("size", size);
  checkFunction("open", open);
  checkFunction("onClose", options.onClose ?? noop);
  checkLimits({ signal: options.signal });
  return new ReopeningReader(size, open, options);
}

type Open = Parameters<typeof seekableReader>[1];

class ReopeningReader extends MovableReader implements SeekableReader {
  readonly size: number;
  readonly #open: Open;
  readonly #onClose: SeekableReaderOptions["onClose"];
  /** The open source, and the offset of its next byte. */
  #source: { input: ChunkReader; offset: number } | undefined;

  constructor(size: number, open: Open, options: SeekableReaderOptions) {
    super(options.signal);
    this.size = size;
    this.#open = open;
    this.#onClose = options.onClose;
  }

  async seek(offset: number | bigint, whence: 0 | 1 | 2): Promise<number> {
    const distance = typeof offset === "bigint" ? Number(offset) : offset;
    if (!Number.isSafeInteger(distance)) {
      const Failure = typeof distance === "number" ? RangeError : TypeError;
      throw new Failure(
        `offset must be a whole number, not ${describe(offset)}`,
      );
    }
    if (whence !== 0 && whence !== 1 && whence !== 2) {
      throw new TypeError(`whence must be 0, 1 or 2, not ${describe(whence)}`);
    }
    return await this.inTurn(() => {
      const target = [0, this.position, this.size][whence]! + distance;
      if (target < 0 || !Number.isSafeInteger(target)) {
        const limit = target < 0 ? "before the start" : "too far";
        throw new RangeError(`Cannot seek to ${target}: it is ${limit}`);
      }
      return this.position = target;
    });
  }

  protected override async next(max: number): Promise<Chunk> {
    const offset = this.position;
    if (offset >= this.size) return null;
    if (this.#source?.offset !== offset) {
      this.#source?.input.close().catch(noop);
      this.#source = { input: openAt(this.#open, offset), offset };
    }
    const source = this.#source;
    try {
      const left = this.size - offset;
      let chunk = await this.borrow(
        source.input,
        max === Infinity ? max : Math.min(max, left),
      );
      if (!chunk) throw this.#truncated();
      if (chunk.length > left) chunk = chunk.subarray(0, left);
      source.offset += chunk.length;
      return chunk;
    } catch (error) {
      this.#source = undefined;
      await source.input.abort(error);
      throw error;
    }
  }

  protected override unread(chunk: Uint8Array): void {
    const source = this.#source;
    if (source?.offset !== this.position) return;
    source.input.unread(chunk);
    source.offset -= chunk.length;
  }

  protected override async release(reason: unknown): Promise<void> {
    const closed = this.#source?.input.abort(reason);
    const patience = reason === undefined ? CLOSE_TIMEOUT : 0;
    const hook = this.#onClose &&
      settleWithin(promiseTry(this.#onClose), patience);
    await Promise.all([closed, hook]);
  }

  #truncated(): TruncatedError {
    return new TruncatedError(
      `Cannot read on: the source ended at offset ${this.position} of ${this.size} bytes`,
      { received: this.position, expected: this.size },
    );
  }
}

/** A reader at once, which can be closed while `open` is still at work. */
function openAt(open: Open, offset: number): ChunkReader {
  const unwanted = new AbortController();
  let input: ChunkReader | undefined;
  const start = async (max: number) => {
    input = openReader(await open(offset, unwanted.signal));
    if (unwanted.signal.aborted) await input.abort(unwanted.signal.reason);
    return await input.borrow(max);
  };
  return new ChunkReader({
    next: (max) => input ? input.borrow(max) : start(max),
    close(reason) {
      const closed = input?.abort(reason);
      unwanted.abort(reason);
      return closed;
    },
  });
}
