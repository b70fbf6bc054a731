import type { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import type { Chunk } from "../../io/chunks/chunk_source.ts";
import { WINDOW } from "../../io/kernels/kernel.ts";

/**
 * Lends `use` one chunk after another, then `null`, until it returns `true` for
 * "enough". No chunk is longer than a kernel's window, which also bounds what is
 * made of one. Tells whether more may follow.
 */
export async function pump(
  input: ChunkReader,
  use: (chunk: Chunk) => boolean | void,
): Promise<boolean> {
  while (true) {
    // Asking for a window at a time would make the reads of a file that small.
    let chunk = await input.borrow();
    if (chunk !== null && chunk.length > WINDOW) {
      input.unread(chunk.subarray(WINDOW));
      chunk = chunk.subarray(0, WINDOW);
    }
    if (use(chunk) === true || chunk === null) return chunk !== null;
  }
}
