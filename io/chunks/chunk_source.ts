/** The small interface behind every reader of this package. */

/** A chunk, or `null` at the end. */
export type Chunk = Uint8Array | null;

/**
 * Where a `ChunkReader` gets its bytes. It implements `next`, `fill` or both,
 * and sees one call at a time. Empty chunks are skipped for it, the part of a
 * chunk beyond what was asked for is kept for it, and after the end or an error
 * it is not called again. The exception is an idle timeout, after which the
 * next call must continue where the last one stopped.
 */
export interface ChunkSource {
  /**
   * Lends the next chunk, which must stay as it is until the next call. `max`
   * is the most that the caller can use now, and may be `Infinity`.
   */
  next?(max: number): Chunk | PromiseLike<Chunk>;
  /**
   * Reads into `buffer`, and returns the part that was filled. It may transfer
   * all of its `ArrayBuffer`, as a BYOB read does.
   */
  fill?(buffer: Uint8Array): PromiseLike<Chunk>;
  /** The most bytes that are left, if known, which keeps a buffer small. */
  readonly remaining?: number;
  /** Set if `next` never touches a chunk again, which saves a copy. */
  readonly givesOwnership?: boolean;
  /** Closes the source. Called once at most, maybe while a call is pending. */
  close(reason?: unknown): unknown;
  /**
   * Lets go of the source and leaves it open. Called instead of `close`.
   * `isSpent` says that all of it has been used.
   */
  release?(isSpent?: boolean): void;
  /** Takes back unused bytes after `release`, to come first when read again. */
  unread?(chunk: Uint8Array): void;
}

/**
 * The readers of this package, each with a function that makes a chunk source for one
 * consumer. A source that is listed here is read without a copy, and gets back
 * whatever its consumer did not use.
 */
export const chunkSources: WeakMap<object, () => ChunkSource> = new WeakMap();
