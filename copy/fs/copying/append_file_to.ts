import { isErrorKind } from "../../../io/platform/system_errors.ts";
import { fs } from "../../../io/platform/fs.ts";
import { dirname } from "../../../io/platform/path.ts";
import { noop } from "../../../io/time/scheduling.ts";
import type { Watchdog } from "../../../io/time/watchdog.ts";
import type { SignalOptions } from "../../../io/types.ts";
import { copy } from "../../transfer/copy.ts";
import {
  checkProgressOptions,
  type ProgressOptions,
} from "../../transfer/progress.ts";
import { syncFolder } from "../commit.ts";
import { areSameFile } from "../primitives/identity.ts";
import { fileJob } from "../primitives/file_job.ts";
import { statFile } from "../primitives/file_checks.ts";
import { checkPath } from "../primitives/paths.ts";
import { type NamedFile, withFile } from "../primitives/open_file.ts";
import { WriteOrder } from "../primitives/write_order.ts";
import { fileTarget } from "../target_path.ts";

/** Options for {@linkcode appendFileTo}. */
export interface AppendFileToOptions extends SignalOptions, ProgressOptions {
  /**
   * Resolves only once the bytes are on the disk.
   *
   * @default {false}
   */
  sync?: boolean | undefined;
}

/**
 * Appends one regular file to another, which is created if need be. Appending a
 * file to itself is a `TypeError`.
 *
 * After a failure the target is cut back to its old length, or removed if it is
 * new, unless someone else has appended to it meanwhile. Overlapping calls on
 * one target run one at a time.
 *
 * @example Join two parts
 * ```ts
 * import { appendFileTo } from "@sluice/io/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const folder = await Deno.makeTempDir();
 * await Deno.writeTextFile(`${folder}/all`, "one ");
 * await Deno.writeTextFile(`${folder}/part`, "two");
 * await appendFileTo(`${folder}/part`, `${folder}/all`, { sync: true });
 * assertEquals(await Deno.readTextFile(`${folder}/all`), "one two");
 * await Deno.remove(folder, { recursive: true });
 * ```
 *
 * @param from The file to read.
 * @param to The file to append to.
 * @param options Whether to sync, progress and a signal.
 * @returns The number of bytes appended.
 */
export function appendFileTo(
  from: string | URL,
  to: string | URL,
  options: AppendFileToOptions = {},
): Promise<number> {
  return fileJob("appendFileTo", options, async (watchdog) => {
    const source = checkPath("The source", from);
    const given = checkPath("The target", to);
    checkProgressOptions(options);
    await statFile("append", source);
    const target = await fileTarget("append to", given);
    if (await areSameFile(source, target.path)) {
      throw new TypeError(
        `Cannot append ${source} to ${given}: they are the same file`,
      );
    }
    const order = new WriteOrder();
    try {
      await order.join(target.path);
      return await order.exclusively(watchdog, async () => {
        const size = await withFile(source, { read: true }, (input) => {
          watchdog.throwIfFailed();
          return withTarget(
            target.path,
            (output) => appendAll(input, output, watchdog, options),
          );
        });
        if (options.sync) await syncFolder(dirname(target.path));
        return size;
      });
    } finally {
      order.leave();
    }
  });
}

/** Opens or creates a file for `job`. If that fails, no new empty file stays. */
async function withTarget(
  path: string,
  job: (file: NamedFile) => Promise<number>,
): Promise<number> {
  let isNew = false;
  try {
    return await withFile(path, { append: true, createNew: true }, (file) => {
      isNew = true;
      return job(file);
    });
  } catch (error) {
    if (isNew) {
      const info = await fs().lstat(path).catch(noop);
      if (info?.size === 0) await fs().remove(path).catch(noop);
    }
    if (isNew || !isErrorKind(error, "AlreadyExists")) throw error;
  }
  return await withFile(path, { append: true, create: true }, job);
}

async function appendAll(
  input: NamedFile,
  output: NamedFile,
  watchdog: Watchdog,
  { onProgress, progressInterval, sync }: AppendFileToOptions,
): Promise<number> {
  const { size: total } = await input.stat();
  const { size: start } = await output.stat();
  let end = start;
  let last: Promise<number> | undefined;
  const write = (p: Uint8Array) =>
    last = output.write(p).then((count) => {
      end += count;
      return count;
    });
  try {
    const { signal } = watchdog;
    await copy(input, { write }, {
      signal,
      total,
      onProgress,
      progressInterval,
    });
    if (sync) await watchdog.wait(output.sync());
    return end - start;
  } catch (error) {
    await last?.catch(noop);
    await output.stat()
      .then(({ size }) => size === end ? output.truncate(start) : undefined)
      .catch(noop);
    throw error;
  }
}
