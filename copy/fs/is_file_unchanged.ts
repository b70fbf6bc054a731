import { describe } from "../../io/checks/check.ts";
import type { SignalOptions } from "../../io/types.ts";
import { isSameState, statIfExists } from "./primitives/identity.ts";
import { fileJob } from "./primitives/file_job.ts";
import { checkPath } from "./primitives/paths.ts";

/**
 * Tells whether a path still leads to the file that `info` describes, with the
 * same size, modification time and change time. A file that is gone has changed.
 *
 * It does not read the file. So it misses a write that keeps the size and comes
 * in the same tick of the file system's clock as the one before it.
 *
 * @example Notice an edit
 * ```ts
 * import { isFileUnchanged } from "@sluice/io/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const path = await Deno.makeTempFile();
 * const info = await Deno.stat(path);
 * assertEquals(await isFileUnchanged(path, info), true);
 * await Deno.writeTextFile(path, "edited");
 * assertEquals(await isFileUnchanged(path, info), false);
 * await Deno.remove(path);
 * ```
 *
 * @param path The file.
 * @param info What `Deno.stat` or {@linkcode readFileWithInfo} gave for it.
 * @param options A signal.
 * @returns Whether it is unchanged.
 */
export function isFileUnchanged(
  path: string | URL,
  info: Deno.FileInfo,
  options: SignalOptions = {},
): Promise<boolean> {
  return fileJob("isFileUnchanged", options, async () => {
    const given = checkPath("The path", path);
    if (typeof info?.size !== "number") {
      throw new TypeError(
        `The info must be a Deno.FileInfo, not ${describe(info)}`,
      );
    }
    const now = await statIfExists(given);
    return now !== undefined && isSameState(info, now);
  });
}
