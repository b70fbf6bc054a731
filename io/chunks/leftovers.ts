/** Keeps the unused end of a chunk for a source that cannot take it back. */

import type { ChunkSource } from "./chunk_source.ts";

/** What each source's consumers have left over; the last comes first. */
const leftovers = new WeakMap<object, Uint8Array[]>();

/**
 * Makes `supply`, which lends chunks, start with what the last consumer of
 * `source` did not use. The source must be one that only moves forward.
 */
export function withLeftovers(
  source: object,
  chunkSource: ChunkSource,
): ChunkSource {
  // A copy, so that a chunk which reaches the last consumer late stays out.
  const rest = [...leftovers.get(source) ?? []];
  leftovers.set(source, rest);
  return {
    ...chunkSource,
    ...rest.length > 0 &&
      { next: (max) => rest.pop() ?? chunkSource.next!(max) },
    unread: (chunk) => void rest.push(chunk),
    close(reason) {
      rest.length = 0;
      return chunkSource.close(reason);
    },
  };
}
