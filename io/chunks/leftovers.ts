/** Keeps the unused end of a chunk for a source that cannot take it back. */

import type { ChunkSource } from "./chunk_source.ts";

/** What each source's consumers have left over; the last comes first. */
const leftovers = new WeakMap<object, Uint8Array[]>();

/** How their last consumer has left the sources that it left open. */
const released = new WeakMap<object, "rest" | "spent">();

/**
 * What is left of `source`, if this package was the last to read it and left it
 * open. With a `"rest"`, `openReader(source)` gives exactly the unused bytes.
 */
export function leftOf(source: object): "rest" | "spent" | undefined {
  return released.get(source);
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
      released.set(source, isSpent ? "spent" : "rest");
      chunkSource.release?.();
    },
    unread: (chunk) => void rest.push(chunk),
    close(reason) {
      rest.length = 0;
      return chunkSource.close(reason);
    },
  };
}
