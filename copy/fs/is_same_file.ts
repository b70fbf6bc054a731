import type { SignalOptions } from "../../io/types.ts";
import { areSameFile } from "./primitives/identity.ts";
import { fileJob } from "./primitives/file_job.ts";
import { checkPath } from "./primitives/paths.ts";

/**
 * Tells whether two paths lead to the same file or folder, by whatever spelling,
 * symbolic links or hard links. A path that leads to nothing is the same as none.
 *
 * @example Recognize a hard link
 * ```ts
 * import { isSameFile } from "@sluice/io/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const folder = await Deno.makeTempDir();
 * await Deno.writeTextFile(`${folder}/a`, "hello");
 * await Deno.link(`${folder}/a`, `${folder}/b`);
 * assertEquals(await isSameFile(`${folder}/a`, `${folder}/b`), true);
 * await Deno.remove(folder, { recursive: true });
 * ```
 *
 * @param a One path.
 * @param b The other.
 * @param options A signal.
 * @returns Whether they are the same.
 */
export function isSameFile(
  a: string | URL,
  b: string | URL,
  options: SignalOptions = {},
): Promise<boolean> {
  return fileJob(
    "isSameFile",
    options,
    () => areSameFile(checkPath("A path", a), checkPath("A path", b)),
  );
}
