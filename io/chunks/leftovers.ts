/** Keeps the unused end of a chunk for a source that cannot take it back. */

import type { ChunkSource } from "./chunk_source.ts";

/** What each source's consumers have left over; the last comes first. */
const leftovers = new WeakMap<object, Uint8Array[]>();

/** The sources that their last consumer left open. */
const released = new WeakSet<object>();

/**
 * Whether this package was the last to read `stream`, and left it before its
 * end. Then `openReader(stream)` gives exactly the bytes that have not been used.
 */
export function wasReleased(stream: object): boolean {
  return released.has(stream);
}

/**
 * Makes `chunkSource` start with what the last consumer of
 * `source` did not use. The source must be one that only moves forward.
 */
export function withLeftovers(
  source: object,
  chunkSource: ChunkSource,
): ChunkSource {
  // A copy, so that a chunk which reaches the last consumer late stays out.
  const rest = [...leftovers.get(source) ?? []];
  leftovers.set(source, rest);
  released.delete(source);
  const { next, fill } = chunkSource;
  const fillFromRest = (buffer: Uint8Array) => {
    const chunk = rest.pop()!;
    const count = Math.min(chunk.length, buffer.length);
    if (count < chunk.length) rest.push(chunk.subarray(count));
    buffer.set(chunk.subarray(0, count));
    return Promise.resolve(buffer.subarray(0, count));
  };
  return {
    ...chunkSource,
    ...next && { next: (max) => rest.pop() ?? next(max) },
    ...fill && {
      fill: (buffer) => rest.length > 0 ? fillFromRest(buffer) : fill(buffer),
    },
    release(isSpent) {
      if (!isSpent) released.add(source);
      chunkSource.release?.();
    },
    unread: (chunk) => void rest.push(chunk),
    close(reason) {
      rest.length = 0;
      return chunkSource.close(reason);
    },
  };
}
