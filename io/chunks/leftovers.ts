/** Keeps the unused end of a chunk for a source that cannot take it back. */

import type { Supply } from "./chunk_source.ts";

/** What each source's consumers have left over; the last comes first. */
const leftovers = new WeakMap<object, Uint8Array[]>();

/**
 * Makes `supply`, which lends chunks, start with what the last consumer of
 * `source` did not use. The source must be one that only moves forward.
 */
export function withLeftovers(source: object, supply: Supply): Supply {
  // A copy, so that a chunk which reaches the last consumer late stays out.
  const rest = [...leftovers.get(source) ?? []];
  leftovers.set(source, rest);
  return {
    ...supply,
    ...rest.length > 0 && { next: (max) => rest.pop() ?? supply.next!(max) },
    unread: (chunk) => void rest.push(chunk),
    close(reason) {
      rest.length = 0;
      return supply.close(reason);
    },
  };
}
