import { resolveTarget } from "../../copy/fs/target.ts";
import { checkPath } from "../../copy/fs/primitives/paths.ts";
import { checkOptions } from "../../io/checks/check.ts";
import { printable } from "../../io/checks/printable.ts";
import { systemError } from "../../io/platform/errors.ts";
import { fs } from "../../io/platform/fs.ts";
import { requireFiles } from "../../io/platform/runtime.ts";
import { noop } from "../../io/time/scheduling.ts";
import type { Closer, Writer } from "../../io/types.ts";
import { diskError } from "./disk/disk_error.ts";
import { DownloadContext } from "./context.ts";
import { FileDownload } from "./to_file.ts";
import { downloadToSink } from "./to_sink.ts";
import type { DownloadOptions, DownloadResult, DownloadUrl } from "./types.ts";

export type * from "./types.ts";

/**
 * Downloads a URL to a file, through stalls, cuts and crashes, and never joins
 * two versions of it.
 *
 * The bytes go to `PATH.part`, which gets the final name only when it is whole,
 * verified and synced. After a failure, an abort or a kill, the next call with
 * the same URL and path resumes from there. A second download to the same path
 * is refused with `Deno.errors.Busy` while the first runs.
 *
 * @example Download through a cut connection
 * ```ts
 * import { download } from "@sluice/io/http";
 * import { serveFaults } from "@sluice/io/testing";
 * import { assertEquals } from "@std/assert";
 *
 * await using server = serveFaults({
 *   body: new Uint8Array(500_000),
 *   faults: [{ at: 200_000, effect: "close" }],
 * });
 * const folder = await Deno.makeTempDir();
 * const result = await download(server.url, { path: `${folder}/data.bin` });
 * assertEquals([result.size, result.attempts], [500_000, 2]);
 * await Deno.remove(folder, { recursive: true });
 * ```
 *
 * @param url What to download.
 * @param options Where to, and how.
 * @returns The path, the size and what it took.
 */
export async function download(
  url: DownloadUrl,
  options: DownloadOptions = {},
): Promise<DownloadResult> {
  requireFiles("download");
  checkOptions(options);
  const given = checkPath("path", options.path ?? ".");
  const context = new DownloadContext(
    typeof url === "function" ? await url() : url,
    options,
  );
  return await context.run(async () => {
    const { path, kind } = await resolveTarget(given).catch((error) => {
      throw diskError(error, given);
    });
    if (kind === "special") {
      return {
        path,
        ...await downloadToSink(context, await openSpecial(path, context)),
      };
    }
    if (kind === "missing" && /[/\\]$/.test(given)) {
      throw systemError(
        "NotFound",
        printable(`Cannot write to ${given}: the folder does not exist`),
      );
    }
    return await new FileDownload(context).run(path, {
      isFolder: kind === "folder",
      keepPartial: options.keepPartial ?? true,
    });
  });
}

/** Opening a FIFO waits for its reader, who may never come. */
async function openSpecial(
  path: string,
  context: DownloadContext,
): Promise<Writer & Closer> {
  const named = (error: unknown) => Promise.reject(diskError(error, path));
  const opening = fs().open(path, { append: true }).catch(named);
  try {
    const file = await context.watchdog.wait(opening);
    return {
      write: (p) => file.write(p).catch(named),
      close: () => file.close(),
    };
  } catch (error) {
    opening.then((file) => file.close(), noop);
    throw error;
  }
}
