import { checkCount } from "../../io/checks/check.ts";
import { closeResource } from "../../io/chunks/closing.ts";
import { checkMethods, excursion } from "../../io/seek/excursion.ts";
import type { Closer, Reader, Seeker, Sink } from "../../io/types.ts";
import { copy } from "../transfer/copy.ts";
import type { CopyOptions } from "../transfer/copy_options.ts";

/** Options for {@linkcode copyAt}. */
export interface CopyAtOptions extends CopyOptions {
  /** Where to start, in bytes from the start. By default, the position. */
  offset?: number | undefined;
}

/**
 * Copies from anything with `seek`, and leaves its position where it was. With
 * `offset` and `limit` it copies a stretch.
 *
 * Calls of this, of `readAt` and of `sizeOf` on one file take turns, chunk by
 * chunk, so they may overlap; a direct `read` or `seek` must wait for them. Both
 * ends are treated as in {@linkcode copy}: a failure closes the file.
 *
 * @example Hash a file, then read it
 * ```ts
 * import { copyAt, hashWriter } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * const path = await Deno.makeTempFile();
 * await Deno.writeTextFile(path, "hello");
 * const file = await Deno.open(path);
 * assertEquals(await copyAt(file, hashWriter("sha256")), 5);
 * assertEquals(await new Response(file.readable).text(), "hello");
 * await Deno.remove(path);
 * ```
 *
 * @param file What to read from.
 * @param sink What to write to.
 * @param options Where to start, and the options of {@linkcode copy}.
 * @returns The number of bytes written.
 */
export async function copyAt(
  file: Reader & Seeker,
  sink: Sink,
  options: CopyAtOptions = {},
): Promise<number> {
  checkMethods(file, "seek", "read");
  let { offset } = options;
  checkCount("offset", offset ?? 0);
  const source: Reader & Closer = {
    read: (p) =>
      excursion(file, async () => {
        offset =
          await (offset === undefined ? file.seek(0, 1) : file.seek(offset, 0));
        const count = await file.read(p);
        offset += count ?? 0;
        return count;
      }),
    close: () => closeResource(file),
  };
  return await copy(source, sink, options);
}
