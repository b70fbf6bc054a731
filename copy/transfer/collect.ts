import { type Bytes, concat, MiB } from "../../io/chunks/bytes.ts";
import type { ChunkReader } from "../../io/chunks/chunk_reader.ts";

/**
 * Reads until the end or until it has `max` bytes. Memory follows the bytes
 * that arrive, whatever `max` is and however small the chunks are.
 */
export async function collect(input: ChunkReader, max: number): Promise<Bytes> {
  const blocks: Bytes[] = [];
  let block = new Uint8Array();
  let used = 0;
  let size = 0;
  while (size < max) {
    const chunk = await input.borrow(Math.min(max - size, MiB));
    if (!chunk) break;
    const fits = Math.min(chunk.length, block.length - used);
    block.set(chunk.subarray(0, fits), used);
    used += fits;
    if (fits < chunk.length) {
      if (size > 0) blocks.push(block);
      used = chunk.length - fits;
      block = new Uint8Array(Math.max(used, Math.min(size, MiB)));
      block.set(chunk.subarray(fits));
    }
    size += chunk.length;
  }
  return size === block.length && blocks.length === 0
    ? block
    : concat([...blocks, block.subarray(0, used)]);
}
