import { fs } from "../../io/platform/fs.ts";
import { requireFiles } from "../../io/platform/runtime.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import { noop } from "../../io/time/scheduling.ts";
import type { Source } from "../../io/types.ts";
import type { CopyOptions } from "../transfer/copy_options.ts";
import { Transfer } from "../transfer/transfer.ts";
import { commitFile } from "./commit.ts";
import { fileJob } from "./primitives/file_job.ts";
import { checkMode } from "./primitives/file_checks.ts";
import { checkPath } from "./primitives/paths.ts";
import { type NamedFile, withFile } from "./primitives/open_file.ts";
import { withTemporary } from "./primitives/temporary.ts";
import { WriteOrder } from "./primitives/write_order.ts";
import { fileTarget } from "./target_path.ts";

/** Options for {@linkcode writeFileAtomic}. */
export interface WriteFileAtomicOptions extends CopyOptions {
  /**
   * The mode of the file, whatever the umask. By default a replaced file hands on
   * its own, and a new one gets what the umask leaves of `0o666`.
   */
  mode?: number | undefined;
  /**
   * Closes the source on success too.
   *
   * @default {false}
   */
  close?: boolean | undefined;
}

/**
 * Writes a file so that readers, and the disk after a crash, have either the old
 * content or all of the new. After a failure the old file is as it was.
 *
 * It writes beside the target, syncs and renames, as `download` does. A symbolic
 * link is written through; other hard links keep the old content. The source
 * stays open on success and is closed on failure.
 *
 * Of overlapping calls on one path, the last that succeeds decides the content.
 * None waits for another's source: one that is overtaken leaves the file alone.
 *
 * @example Keep the old file when the source fails
 * ```ts
 * import { writeFileAtomic } from "@sluice/io/fs";
 * import { awkwardReader } from "@sluice/io/testing";
 * import { assertEquals, assertRejects } from "@std/assert";
 *
 * const path = await Deno.makeTempFile();
 * await writeFileAtomic(path, new Blob(["old"]));
 * const broken = awkwardReader("new", { failAt: 2 });
 * await assertRejects(() => writeFileAtomic(path, broken));
 * assertEquals(await Deno.readTextFile(path), "old");
 * await Deno.remove(path);
 * ```
 *
 * @param path The file, in a folder that exists.
 * @param source What to read from.
 * @param options The mode, and the options of `copy`.
 * @returns The number of bytes written.
 */
export async function writeFileAtomic(
  path: string | URL,
  source: Source,
  options: WriteFileAtomicOptions = {},
): Promise<number> {
  requireFiles("writeFileAtomic");
  const given = checkPath("The path", path);
  const { mode } = options;
  checkMode(mode);
  let file: NamedFile;
  // Set up first, since that checks the arguments. It writes only once it runs.
  const transfer = new Transfer(
    source,
    { write: (p) => file.write(p) },
    options,
  );
  let copying: Promise<number> | undefined;
  const order = new WriteOrder();
  try {
    return await fileJob("writeFileAtomic", options, async (watchdog) => {
      const { signal } = watchdog;
      const target = await fileTarget("replace", given);
      await order.join(target.path);
      const rename = async (from: string, to: string) => {
        const isDone = await order.replace(
          watchdog,
          () => fs().rename(from, to),
        );
        if (!isDone) await fs().remove(from);
      };
      // Until it gets its mode, it must not show what that will hide.
      const hidden = target.kind === "file" || mode !== undefined;
      const how = {
        write: true,
        createNew: true,
        mode: hidden ? 0o600 : 0o666,
      };
      return await withTemporary(
        target.path,
        (temporary) =>
          withFile(temporary, how, async (opened) => {
            signal.throwIfAborted();
            file = opened;
            const size = await (copying = transfer.run());
            await commitFile(file, temporary, target.path, {
              mode,
              signal,
              rename,
            });
            return size;
          }),
      );
    });
  } catch (error) {
    transfer.stop(error);
    // A copy that fails closes the source; one that succeeded has let go of it.
    await (copying ?? transfer.run())
      .then(() => options.close ? undefined : openReader(source).abort(error))
      .catch(noop);
    throw error;
  } finally {
    order.leave();
  }
}
