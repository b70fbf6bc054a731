import { nextBuffer } from "../../io/chunks/bytes.ts";
import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import type { Chunk } from "../../io/chunks/chunk_source.ts";
import { noop } from "../../io/time/scheduling.ts";
import type { Reader } from "../../io/types.ts";

/**
 * Reads into one buffer while the other is being searched, which is faster than
 * reading synchronously, and can be interrupted. `reader` is never closed.
 */
export function overlapped(reader: Reader): ChunkReader {
  let lent: Uint8Array | undefined;
  let reading: Promise<Chunk> | undefined;
  async function read(buffer: Uint8Array): Promise<Chunk> {
    const count = await reader.read(buffer);
    return count === null ? null : buffer.subarray(0, count);
  }
  return new ChunkReader({
    async next() {
      const chunk = await (reading ?? read(nextBuffer()));
      if (chunk === null) return null;
      reading = read(nextBuffer(lent));
      // A failure waits until this chunk has been used.
      reading.catch(noop);
      return lent = chunk;
    },
    close: noop,
  });
}
