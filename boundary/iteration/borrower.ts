import type { Chunk, ChunkSource } from "../../io/chunks/chunk_source.ts";

/** The part of a `ChunkReader` that reading one record takes. */
export interface Lender {
  borrow(max: number): Chunk | PromiseLike<Chunk>;
  unread(chunk: Uint8Array): void;
}

/**
 * Reads from a chunk source of this package, such as a cursor's, at a fraction of what
 * it costs to open a `ChunkReader` on it. It knows no signal and no `max`.
 */
export class Borrower implements Lender {
  readonly #chunkSource: ChunkSource;
  /** What was given back; the last comes first. */
  readonly #rest: Uint8Array[] = [];

  /** The chunk source must have `next` and `unread`. */
  constructor(chunkSource: ChunkSource) {
    this.#chunkSource = chunkSource;
  }

  borrow(): Chunk | PromiseLike<Chunk> {
    return this.#rest.pop() ?? this.#chunkSource.next!(Infinity);
  }

  unread(chunk: Uint8Array): void {
    if (chunk.length > 0) this.#rest.push(chunk);
  }

  /** Lets go of the source, which gets the unused bytes back. */
  release(): void {
    this.#chunkSource.release?.();
    for (const chunk of this.#rest) this.#chunkSource.unread!(chunk);
  }
}
