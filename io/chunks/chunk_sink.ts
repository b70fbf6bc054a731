/** The small interface behind every writer of this package. */

/** Is told of bytes as the sink takes them. */
export type Report = (bytes: number) => void;

/**
 * Where a `ChunkWriter` puts its bytes. It sees one `write` at a time, and
 * after a failed one only `abort`.
 */
export interface ChunkSink {
  /**
   * Writes all of `chunk`, which is lent until the result settles. It may
   * `report` parts as they go out, which keeps `writeTimeout` from tripping.
   */
  write(chunk: Uint8Array, report: Report): unknown;
  /** Set if `write` holds on to its chunk, so that it must get its own. */
  readonly takesOwnership?: boolean;
  /** Closes the sink after the last write. */
  close(): unknown;
  /** Gives up, maybe while `write` or `close` is pending. Called once at most. */
  abort(reason: unknown): unknown;
  /** Lets go of the sink and leaves it open. Called instead of `close`. */
  release?(): void;
}

/** The writers of this package, each with a function that makes a chunk sink. */
export const chunkSinks: WeakMap<object, () => ChunkSink> = new WeakMap();
