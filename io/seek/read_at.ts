import { type Bytes, concat } from "../chunks/bytes.ts";
import { checkCount } from "../checks/check.ts";
import type { Reader, Seeker, SignalOptions } from "../types.ts";
import { checkMethods, oneExcursion, reading } from "./excursion.ts";

/** A stretch of something with `seek`, and a signal. */
export interface SeekRange extends SignalOptions {
  /** Where it starts, in bytes from the start. */
  offset: number;
  /** Its length in bytes. */
  length: number;
}

/**
 * Reads a stretch of anything with `seek`, and leaves its position where it was.
 *
 * Calls of this, of `sizeOf` and of windows on one file take turns, so they may
 * overlap; a direct `read` or `seek` must wait for them. Memory grows with what
 * arrives, so a false `length` costs nothing. The file stays open on success and
 * is closed on failure.
 *
 * @example Read a trailer first
 * ```ts
 * import { readAt } from "@sluice/io/reader";
 * import { assertEquals } from "@std/assert";
 *
 * const path = await Deno.makeTempFile();
 * await Deno.writeTextFile(path, "body END");
 * using file = await Deno.open(path);
 * const trailer = await readAt(file, { offset: 5, length: 3 });
 * assertEquals(new TextDecoder().decode(trailer), "END");
 * assertEquals(await file.seek(0, Deno.SeekMode.Current), 0);
 * await Deno.remove(path);
 * ```
 *
 * @param file What to read from.
 * @param range What to read.
 * @returns The bytes: fewer than `length` only where the file ends.
 */
export async function readAt(
  file: Reader & Seeker,
  range: SeekRange,
): Promise<Uint8Array<ArrayBuffer>> {
  checkMethods(file, "seek", "read");
  const offset = checkCount("offset", range?.offset);
  let left = checkCount("length", range.length);
  return await oneExcursion(file, range, async () => {
    await file.seek(offset, 0);
    return await reading(file, range.signal, async (input) => {
      const parts: Bytes[] = [];
      for (let part; left > 0 && (part = await input.take(left));) {
        parts.push(part);
        left -= part.length;
      }
      return parts.length === 1 ? parts[0]! : concat(parts);
    });
  });
}
