import type { ChunkReader } from "../../io/core/chunk_reader.ts";
import type { Chunk } from "../../io/core/supply.ts";
import { WINDOW } from "../../io/engine/engine.ts";

/**
 * Lends `use` one chunk after another, then `null`, until it returns `true` for
 * "enough". No chunk is longer than an engine's window, which also bounds what
 * is made of one. Resolves to whether more may follow.
 */
export async function feed(
  input: ChunkReader,
  use: (chunk: Chunk) => boolean | void,
): Promise<boolean> {
  for (;;) {
    // Asking for a window at a time would make the reads of a file that small.
    let chunk = await input.borrow();
    if (chunk !== null && chunk.length > WINDOW) {
      input.unread(chunk.subarray(WINDOW));
      chunk = chunk.subarray(0, WINDOW);
    }
    if (use(chunk) === true || chunk === null) return chunk !== null;
  }
}
