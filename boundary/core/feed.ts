import type { ChunkReader } from "../../io/core/chunk_reader.ts";
import type { Chunk } from "../../io/core/supply.ts";
import { WINDOW } from "../../io/engine/engine.ts";
import type { Soon } from "../../io/time/scheduling.ts";

/** Takes a chunk, or `null` at the end, and returns `true` for "enough". */
export type Use = (chunk: Chunk) => boolean | void;

/**
 * Lends `use` one chunk after another, then `null`, until it has had enough. No
 * chunk is longer than an engine's window, which also bounds what is made of
 * one. Tells whether more may follow.
 */
export function feed(input: ChunkReader, use: Use): Soon<boolean> {
  return feedNow(input, use) ?? feedLater(input, use);
}

/** With callbacks, since a promise costs more than the search of a small chunk. */
function feedLater(input: ChunkReader, use: Use): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const accept = (chunk: Chunk) => {
      try {
        const more = feedNow(input, use, chunk);
        if (more === undefined) input.request(accept, reject);
        else resolve(more);
      } catch (error) {
        reject(error);
      }
    };
    input.request(accept, reject);
  });
}

/**
 * Feeds `chunk`, if any, and then those at hand. If they give no answer, a
 * request must follow at once.
 */
export function feedNow(
  input: ChunkReader,
  use: Use,
  chunk: Chunk | undefined = input.now(),
): boolean | undefined {
  for (; chunk !== undefined; chunk = input.now()) {
    // Asking for a window at a time would make the reads of a file that small.
    if (chunk !== null && chunk.length > WINDOW) {
      input.unread(chunk.subarray(WINDOW));
      chunk = chunk.subarray(0, WINDOW);
    }
    if (use(chunk) === true || chunk === null) return chunk !== null;
  }
  return undefined;
}
