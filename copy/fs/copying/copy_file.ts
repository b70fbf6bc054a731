import { fs } from "../../../io/platform/fs.ts";
import { basename, dirname } from "../../../io/platform/path.ts";
import { areSameFile } from "../primitives/identity.ts";
import { fileJob } from "../primitives/file_job.ts";
import { notAFile } from "../primitives/file_checks.ts";
import { checkPath, unlessMissing } from "../primitives/paths.ts";
import { fileTarget } from "../target_path.ts";
import { Copier, type CopyPathOptions, type Entry } from "./copier.ts";

/** Options for {@linkcode copyFile}. */
export interface CopyFileOptions extends CopyPathOptions {
  /**
   * Reads and writes through symbolic links. Otherwise a link at the source is
   * copied as a link, and one at the target is replaced.
   *
   * @default {true}
   */
  followLinks?: boolean | undefined;
}

/**
 * Copies a regular file with its mode and times. The copy takes the place of the
 * target only once it is whole, so a failure or an abort leaves that as it was.
 * Copying a file onto itself, by whatever name, is a `TypeError`.
 *
 * @example Copy with progress
 * ```ts
 * import { copyFile } from "@sluice/io/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const folder = await Deno.makeTempDir();
 * await Deno.writeTextFile(`${folder}/a`, "hello");
 * let percent;
 * await copyFile(`${folder}/a`, `${folder}/b`, {
 *   onProgress: (progress) => percent = progress.percent,
 * });
 * assertEquals([await Deno.readTextFile(`${folder}/b`), percent], ["hello", 100]);
 * await Deno.remove(folder, { recursive: true });
 * ```
 *
 * @param from The file to copy.
 * @param to The path of the copy, in a folder that exists.
 * @param options How to treat links, progress and a signal.
 * @returns The size of the file.
 */
export function copyFile(
  from: string | URL,
  to: string | URL,
  options: CopyFileOptions = {},
): Promise<number> {
  return fileJob("copyFile", options, async (watchdog) => {
    const source = checkPath("The source", from);
    const target = checkPath("The target", to);
    const copier = new Copier(options, watchdog);
    const { meter } = copier;
    await meter.during(async () => {
      const entry = await inspect(source, target, options.followLinks ?? true);
      meter.total = entry.info.isFile ? entry.info.size : 0;
      await copier.copy(entry);
    });
    return meter.written;
  });
}

async function inspect(
  source: string,
  target: string,
  follow: boolean,
): Promise<Entry> {
  let from = source;
  let info = await fs().lstat(from);
  if (follow && info.isSymlink) {
    info = await fs().stat(from);
    // A hard link would be made to the link, and not to what it leads to.
    if (info.isFile) from = await fs().realPath(from);
  }
  if (!info.isFile && !info.isSymlink) {
    throw notAFile("copy", source, info.isDirectory);
  }
  const to = follow ? (await fileTarget("replace", target)).path : target;
  const old = await unlessMissing(fs().lstat(to));
  if (old && !old.isFile && !old.isSymlink) {
    throw notAFile("replace", target, old.isDirectory);
  }
  // One link may replace another that leads to the same file, but not that file.
  const isSame = old?.isSymlink && info.isSymlink
    ? basename(from) === basename(to) &&
      await areSameFile(dirname(from), dirname(to))
    : old && await areSameFile(from, to);
  if (isSame) {
    throw new TypeError(
      `Cannot copy ${source} to ${target}: they are the same file`,
    );
  }
  return { from, to, info, old };
}
