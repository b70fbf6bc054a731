import { fs } from "../../io/platform/fs.ts";
import { requireDeno } from "../../io/platform/runtime.ts";
import { noop } from "../../io/time/scheduling.ts";
import type { SignalOptions } from "../../io/types.ts";
import { fileJob } from "./primitives/file_job.ts";
import { checkMode } from "./primitives/file_checks.ts";
import { claimName, splitBefore } from "./primitives/numbering.ts";
import { checkPath } from "./primitives/paths.ts";

/** Options for {@linkcode createUniqueFile} and {@linkcode createUniqueFolder}. */
export interface CreateUniqueOptions extends SignalOptions {
  /**
   * The mode, less the umask. By default `0o666` for a file and `0o777` for a
   * folder.
   */
  mode?: number | undefined;
  /**
   * The end of the name that stays after the number: `".txt.s3"` for
   * `report-1.txt.s3`, or `""` for a number at the very end. By default what
   * {@linkcode splitExtension} finds for a file, and `""` for a folder.
   */
  extension?: string | undefined;
}

/** A file that has just been created. Disposal closes it. */
export interface UniqueFile extends Disposable {
  /** The path that it got. */
  readonly path: string;
  /** The file, empty and open for reading and writing. */
  readonly file: Deno.FsFile;
}

/**
 * Creates a file that did not exist before. If the name is taken, even by a
 * dangling link or by another process in the same moment, a number goes before
 * the extension, as in `a-1.tar.gz`. It needs Deno, since it gives Deno's type.
 *
 * @example Never overwrite
 * ```ts
 * import { createUniqueFile } from "@sluice/io/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const folder = await Deno.makeTempDir();
 * await Deno.writeTextFile(`${folder}/a.tar.gz`, "taken");
 * const { path, file } = await createUniqueFile(`${folder}/a.tar.gz`);
 * file.close();
 * assertEquals(path, `${folder}/a-1.tar.gz`);
 * await Deno.remove(folder, { recursive: true });
 * ```
 *
 * @param path The path to try first, in a folder that exists.
 * @param options The mode, the extension, and a signal.
 * @returns The path and the open file.
 */
export function createUniqueFile(
  path: string | URL,
  options: CreateUniqueOptions = {},
): Promise<UniqueFile> {
  return fileJob("createUniqueFile", options, async (watchdog) => {
    requireDeno("createUniqueFile", "since it gives a Deno.FsFile");
    const { mode = 0o666, extension } = options;
    checkMode(mode);
    const how = { read: true, write: true, createNew: true, mode };
    const claim = async (path: string) => {
      watchdog.throwIfFailed();
      const file = await fs().open(path, how) as Deno.FsFile;
      if (watchdog.failure) {
        // The caller may have stopped waiting, and then nobody would close it.
        file.close();
        await fs().remove(path).catch(noop);
      }
      watchdog.throwIfFailed();
      return { path, file, [Symbol.dispose]: () => file[Symbol.dispose]() };
    };
    const split = extension === undefined ? undefined : splitBefore(extension);
    return await claimName(checkPath("The path", path), claim, split);
  });
}

/**
 * Creates a folder that did not exist before. If the name is taken, even by
 * another process in the same moment, a number goes at its end, as in `v1.x-1`.
 *
 * @example Give each run a folder of its own
 * ```ts
 * import { createUniqueFolder } from "@sluice/io/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const folder = await Deno.makeTempDir();
 * assertEquals(await createUniqueFolder(`${folder}/run`), `${folder}/run`);
 * assertEquals(await createUniqueFolder(`${folder}/run`), `${folder}/run-1`);
 * await Deno.remove(folder, { recursive: true });
 * ```
 *
 * @param path The path to try first, in a folder that exists.
 * @param options The mode, the extension, and a signal.
 * @returns The path that it got.
 */
export function createUniqueFolder(
  path: string | URL,
  options: CreateUniqueOptions = {},
): Promise<string> {
  return fileJob("createUniqueFolder", options, async (watchdog) => {
    const { mode = 0o777, extension = "" } = options;
    checkMode(mode);
    const claim = async (path: string) => {
      watchdog.throwIfFailed();
      await fs().mkdir(path, { mode });
      return path;
    };
    const split = splitBefore(extension);
    return await claimName(checkPath("The path", path), claim, split);
  });
}
