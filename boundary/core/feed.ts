import type { ChunkReader } from "../../io/core/chunk_reader.ts";
import type { Chunk } from "../../io/core/supply.ts";
import { WINDOW } from "../../io/engine/engine.ts";
import type { Soon } from "../../io/time/scheduling.ts";

/** Takes a chunk, or `null` at the end, and returns `true` for "enough". */
type Use = (chunk: Chunk) => boolean | void;

/**
 * Lends `use` one chunk after another, then `null`, until it has had enough. No
 * chunk is longer than an engine's window, which also bounds what is made of
 * one. Tells whether more may follow.
 */
export function feed(input: ChunkReader, use: Use): Soon<boolean> {
  return feedFor(input, use, Boolean);
}

/** `feed()` that gives what `finish` makes of its answer, with no further wait. */
export function feedFor<T>(
  input: ChunkReader,
  use: Use,
  finish: (more: boolean) => T,
): Soon<T> {
  for (;;) {
    const chunk = input.now();
    if (chunk === undefined) return feedLater(input, use, finish);
    if (isLast(input, use, chunk)) return finish(chunk !== null);
  }
}

/** With callbacks, since a promise costs more than the search of a small chunk. */
function feedLater<T>(
  input: ChunkReader,
  use: Use,
  finish: (more: boolean) => T,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const accept = (chunk: Chunk | undefined) => {
      try {
        for (; chunk !== undefined; chunk = input.now()) {
          if (isLast(input, use, chunk)) return resolve(finish(chunk !== null));
        }
        input.request(accept, reject);
      } catch (error) {
        reject(error);
      }
    };
    input.request(accept, reject);
  });
}

/** Lends `use` a window's worth of `chunk`, and tells whether to stop. */
function isLast(input: ChunkReader, use: Use, chunk: Chunk): boolean {
  // Asking for a window at a time would make the reads of a file that small.
  if (chunk !== null && chunk.length > WINDOW) {
    input.unread(chunk.subarray(WINDOW));
    chunk = chunk.subarray(0, WINDOW);
  }
  return use(chunk) === true || chunk === null;
}
