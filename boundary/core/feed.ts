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
  for (;;) {
    const chunk = input.poll();
    if (chunk instanceof Promise) return feedLater(input, use, chunk);
    if (isLast(input, use, chunk)) return chunk !== null;
  }
}

async function feedLater(
  input: ChunkReader,
  use: Use,
  next: Soon<Chunk>,
): Promise<boolean> {
  for (;; next = input.poll()) {
    const chunk = next instanceof Promise ? await next : next;
    if (isLast(input, use, chunk)) return chunk !== null;
  }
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
