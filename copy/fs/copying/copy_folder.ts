import { systemError } from "../../../io/platform/system_errors.ts";
import { fs } from "../../../io/platform/fs.ts";
import { dirname } from "../../../io/platform/path.ts";
import { fileJob } from "../primitives/file_job.ts";
import { checkPath, unlessMissing } from "../primitives/paths.ts";
import { Copier, type CopyPathOptions, type Entry } from "./copier.ts";
import { findOverlap, realPathAllowMissing } from "./overlap.ts";
import { TreeCopier } from "./tree_copier.ts";

/** Options for {@linkcode copyFolder}. */
export interface CopyFolderOptions extends CopyPathOptions {
  /**
   * Leaves out devices, FIFOs and sockets. Otherwise each is a `TypeError`.
   *
   * @default {false}
   */
  skipSpecial?: boolean | undefined;
}

/**
 * Copies a folder with all that is in it, keeping modes, times and symbolic links.
 * Copying it onto or into itself is a `TypeError`, before anything is touched.
 *
 * The target is created with its parents, or merged into if it exists, and a
 * folder that exists keeps its mode. Below the two paths no link is followed, and
 * a folder neither replaces anything else nor is replaced.
 *
 * After a failure or an abort each file in the target is either as it was or a
 * whole copy, so the call can be repeated.
 *
 * @example Take a snapshot that costs no space
 * ```ts
 * import { copyFolder, isSameFile } from "@sluice/io/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const root = await Deno.makeTempDir();
 * await Deno.mkdir(`${root}/data`);
 * await Deno.writeTextFile(`${root}/data/a`, "hello");
 * await copyFolder(`${root}/data`, `${root}/monday`, { hardLink: true });
 * assertEquals(await isSameFile(`${root}/data/a`, `${root}/monday/a`), true);
 * await Deno.remove(root, { recursive: true });
 * ```
 *
 * @param from The folder to copy.
 * @param to The path of the copy.
 * @param options Hard links, special files, progress and a signal.
 * @returns The size of all files together.
 */
export function copyFolder(
  from: string | URL,
  to: string | URL,
  options: CopyFolderOptions = {},
): Promise<number> {
  return fileJob("copyFolder", options, async (watchdog) => {
    const source = checkPath("The source", from);
    const target = checkPath("The target", to);
    const copier = new Copier(options, watchdog);
    const tree = new TreeCopier(copier, options.skipSpecial ?? false);
    const { meter } = copier;
    await meter.during(async () => {
      const top = await inspect(source, target);
      if (options.onProgress) meter.total = await tree.measure(top.from);
      watchdog.throwIfFailed();
      if (!top.old) await fs().mkdir(dirname(top.to), { recursive: true });
      await tree.copy(top);
    });
    return meter.written;
  });
}

async function inspect(source: string, target: string): Promise<Entry> {
  const from = await fs().realPath(source);
  const info = await fs().stat(from);
  if (!info.isDirectory) {
    throw systemError(
      "NotADirectory",
      `Cannot copy ${source}: it is not a folder; use copyFile()`,
    );
  }
  const to = await realPathAllowMissing(target);
  const overlap = await findOverlap(from, to);
  if (overlap) {
    throw new TypeError(`Cannot copy ${source} to ${target}: ${overlap}`);
  }
  return { from, to, info, old: await unlessMissing(fs().lstat(to)) };
}
