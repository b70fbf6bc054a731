/**
 * Lists the entries of a remote ZIP file, fetching little but its directory.
 *
 *     deno run --allow-net examples/list_zip.ts URL
 */

import { readExactly } from "@sluice/io/copy";
import { openRemote } from "@sluice/io/http";
import type { SeekableReader } from "@sluice/io/reader";

const END_RECORD = 0x06054b50;
const END_SIZE = 22;
const LONGEST_COMMENT = 0xffff;
const ENTRY = 0x02014b50;
const ENTRY_SIZE = 46;

/** One file or folder of an archive. */
export interface Entry {
  name: string;
  size: number;
}

async function readView(file: SeekableReader, size: number): Promise<DataView> {
  const { buffer, byteOffset } = await readExactly(file, size);
  return new DataView(buffer, byteOffset, size);
}

/** Moves to the directory, and tells how many entries it has. */
async function findDirectory(file: SeekableReader): Promise<number> {
  const length = Math.min(file.size, END_SIZE + LONGEST_COMMENT);
  await file.seek(-length, Deno.SeekMode.End);
  const tail = await readView(file, length);
  for (let at = length - END_SIZE; at >= 0; at--) {
    const isLast = at + END_SIZE + tail.getUint16(at + 20, true) === length;
    if (tail.getUint32(at, true) !== END_RECORD || !isLast) continue;
    const count = tail.getUint16(at + 10, true);
    const start = tail.getUint32(at + 16, true);
    if (count === 0xffff || start === 0xffffffff) break;
    await file.seek(start, Deno.SeekMode.Start);
    return count;
  }
  throw new Error("Cannot list it: it is not a ZIP file, or it needs ZIP64");
}

/** The entries of the archive at `url`. Names are taken to be UTF-8. */
export async function* listZip(url: string): AsyncGenerator<Entry> {
  await using file = await openRemote(url);
  for (let left = await findDirectory(file); left > 0; left--) {
    const entry = await readView(file, ENTRY_SIZE);
    const size = entry.getUint32(24, true);
    if (entry.getUint32(0, true) !== ENTRY || size === 0xffffffff) {
      throw new Error("Cannot list it: an entry is damaged, or it needs ZIP64");
    }
    const name = await readView(file, entry.getUint16(28, true));
    await readView(file, entry.getUint16(30, true) + entry.getUint16(32, true));
    yield { name: new TextDecoder().decode(name), size };
  }
}

if (import.meta.main) {
  for await (const { name, size } of listZip(Deno.args[0] ?? "")) {
    console.log(
      `${String(size).padStart(12)}  ${name.replace(/\p{Cc}/gu, "?")}`,
    );
  }
}
