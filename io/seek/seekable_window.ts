import { checkCount } from "../checks/check.ts";
import { closeResource } from "../chunks/closing.ts";
import type { Reader, Seeker } from "../types.ts";
import { checkMethods, excursion } from "./excursion.ts";
import type { SeekRange } from "./read_at.ts";
import { type SeekableReader, seekableReader } from "./seekable_reader.ts";

/** Options for {@linkcode seekableWindow}. */
export interface SeekableWindowOptions extends SeekRange {
  /**
   * Leaves the file open when the window is closed, so that it can have several.
   *
   * @default {false}
   */
  keepOpen?: boolean | undefined;
}

/**
 * Shows a stretch of anything with `seek` as a file of its own.
 *
 * The window has its own position and leaves that of the file where it was, so
 * several windows on one file can be read at the same time. A direct `read` or
 * `seek` of the file must wait for their reads. If the file ends inside the
 * window, a read there fails with a `TruncatedError`.
 *
 * @example Read one member of an archive
 * ```ts
 * import { seekableWindow } from "@sluice/io/reader";
 * import { assertEquals } from "@std/assert";
 *
 * const path = await Deno.makeTempFile();
 * await Deno.writeTextFile(path, "[one][two]");
 * const member = seekableWindow(await Deno.open(path), { offset: 6, length: 3 });
 * assertEquals(await new Response(member.readable).text(), "two");
 * await Deno.remove(path);
 * ```
 *
 * @param file What to read from.
 * @param options The stretch, a signal, and whether the file stays open.
 * @returns A reader at the start of the stretch.
 */
export function seekableWindow(
  file: Reader & Seeker,
  options: SeekableWindowOptions,
): SeekableReader {
  checkMethods(file, "seek", "read");
  const start = checkCount("offset", options?.offset);
  const length = checkCount("length", options.length);
  const open = (offset: number): Reader => ({
    read: (p) =>
      excursion(file, async () => {
        await file.seek(start + offset, 0);
        const count = await file.read(p.subarray(0, length - offset));
        offset += count ?? 0;
        return count;
      }),
  });
  return seekableReader(length, open, {
    signal: options.signal,
    onClose: options.keepOpen ? undefined : () => closeResource(file),
  });
}
