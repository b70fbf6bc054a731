/** Keeps the holes of a sparse file. No runtime can ask where they are. */

import { KiB } from "../../../io/chunks/bytes.ts";
import type { FileInfo } from "../../../io/platform/fs.ts";
import type { Writer } from "../../../io/types.ts";
import type { NamedFile } from "../primitives/open_file.ts";

/** The smallest hole on common file systems. */
const BLOCK = 4 * KiB;

/** Whether a file takes less space than its size, which is how `cp` tells too. */
export function isSparse({ size, blocks }: FileInfo): boolean {
  return blocks !== null && size - blocks * 512 >= BLOCK;
}

function isZero(view: DataView, start: number, end: number): boolean {
  for (; start + 4 <= end; start += 4) {
    if (view.getInt32(start, true) !== 0) return false;
  }
  while (start < end) if (view.getUint8(start++) !== 0) return false;
  return true;
}

/**
 * Writes to an empty file, but skips blocks of zeros. Afterwards the file must
 * be given its length, for a hole at its end.
 */
export function sparseWriter(file: NamedFile): Writer {
  let position = 0;
  let filePosition = 0;
  return {
    async write(p) {
      const view = new DataView(p.buffer, p.byteOffset, p.length);
      let end = Math.min(BLOCK - position % BLOCK, p.length);
      const isHole = isZero(view, 0, end);
      while (end < p.length) {
        const next = Math.min(end + BLOCK, p.length);
        if (isZero(view, end, next) !== isHole) break;
        end = next;
      }
      if (!isHole) {
        if (filePosition !== position) await file.seek(position, 0);
        end = await file.write(p.subarray(0, end));
        filePosition = position + end;
      }
      position += end;
      return end;
    },
  };
}
