import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { FILE_READ_SIZE } from "../../io/chunks/sources.ts";
import { noop } from "../../io/time/scheduling.ts";
import type { Reader } from "../../io/types.ts";

/**
 * Reads into one buffer while the other is being searched, which is as fast as
 * reading synchronously, and can be interrupted. `reader` is never closed.
 */
export function overlapped(reader: Reader): ChunkReader {
  let lent = new Uint8Array(FILE_READ_SIZE);
  let filling = new Uint8Array(FILE_READ_SIZE);
  let reading: Promise<number | null> | undefined;
  return new ChunkReader({
    async next() {
      const count = await (reading ?? reader.read(filling));
      if (count === null) return null;
      [lent, filling] = [filling, lent];
      reading = reader.read(filling);
      // A failure waits until this chunk has been used.
      reading.catch(noop);
      return lent.subarray(0, count);
    },
    close: noop,
  });
}
