/** Reads a small body whole, with as little machinery as will do. */

import { type Bytes, concat, KiB } from "../../io/chunks/bytes.ts";
import type { Chunk, ChunkSource } from "../../io/chunks/chunk_source.ts";

/** A body up to this size is read at once, and drained rather than dropped. */
export const SMALL_BODY = 64 * KiB;

/** How long either may take, in milliseconds. */
export const PATIENCE = 100;

/** The reading of a body of `length` bytes, which can be handed over midway. */
export class SmallBody {
  /** Resolves to all of it, or to `undefined` if its length is another. */
  readonly whole: Promise<Bytes | undefined>;
  /** When to stop waiting for that, on the clock of `performance.now()`. */
  readonly due = performance.now() + PATIENCE;
  readonly chunkSource: ChunkSource;
  received = 0;
  readonly #chunks: Bytes[] = [];
  #pending: PromiseLike<Chunk> | undefined;
  #handedOver = false;

  /** `supply` must have `fill`. If `isExact`, it cannot exceed `length`. */
  constructor(chunkSource: ChunkSource, length: number, isExact: boolean) {
    this.chunkSource = chunkSource;
    this.whole = this.#read(length, isExact);
  }

  /** Stops reading, and returns the body as if none of it had been read. */
  handOver(): ChunkSource {
    const { chunkSource } = this;
    this.#handedOver = true;
    return {
      next: () => {
        if (this.#chunks.length > 0) return this.#chunks.shift()!;
        const pending = this.#pending;
        this.#pending = undefined;
        return pending ?? chunkSource.fill!(new Uint8Array(SMALL_BODY));
      },
      close: (reason) => chunkSource.close(reason),
    };
  }

  async #read(length: number, isExact: boolean): Promise<Bytes | undefined> {
    const chunks = this.#chunks;
    while (this.received <= length) {
      // The end costs a read of its own, unless it is certain.
      const rest = length - this.received;
      const chunk = rest === 0 && isExact
        ? void this.chunkSource.close()
        : await (this.#pending = this.chunkSource.fill!(
          new Uint8Array(rest || 1),
        ));
      if (this.#handedOver) break;
      if (!chunk) {
        if (this.received < length) break;
        return chunks.length === 1 ? chunks[0] : concat(chunks);
      }
      this.#pending = undefined;
      this.received += chunk.length;
      chunks.push(chunk as Bytes);
    }
    return undefined;
  }
}
