import { resolveTarget } from "../../copy/fs/target_path.ts";
import { printable } from "../../io/checks/printable.ts";
import {
  reasonOf,
  reworded,
  systemError,
} from "../../io/platform/system_errors.ts";
import { fs, lookUp } from "../../io/platform/fs.ts";
import { dirname } from "../../io/platform/path.ts";
import { noop } from "../../io/time/scheduling.ts";
import type { Closer, Writer } from "../../io/types.ts";
import type { DownloadContext } from "./context.ts";
import { diskError } from "./disk/disk_error.ts";
import { FileDownload } from "./file/file_download.ts";
import type { Failover } from "./sources/failover.ts";
import { downloadToSink } from "./to_sink.ts";
import type { DownloadResult } from "./types.ts";

/** Downloads to a file, into a folder, or through a device or a FIFO. */
export async function downloadToPath(
  context: DownloadContext,
  failover: Failover,
  given: string,
): Promise<DownloadResult> {
  const namesFolder = /[/\\]$/.test(given);
  if ((await lookUp(given))?.isDirectory) {
    const target = { path: given, isFolder: true };
    return await new FileDownload(context, failover, target).run();
  }
  if (context.options.createFolders) {
    await createFolder(namesFolder ? given : dirname(given));
  }
  const { path, kind } = await resolveTarget(given).catch((error) => {
    throw diskError(error, given);
  });
  if (kind === "special") {
    const sink = await openSpecial(path, context);
    return await downloadToSink(context, failover, { sink, path, close: true });
  }
  if (kind === "missing" && namesFolder) {
    throw systemError(
      "NotFound",
      printable(`Cannot write to ${given}: the folder does not exist`),
    );
  }
  const target = { path, isFolder: kind === "folder" };
  return await new FileDownload(context, failover, target).run();
}

async function createFolder(path: string): Promise<void> {
  await fs().mkdir(path, { recursive: true }).catch((error) => {
    const message = `Cannot create the folder ${path}: ${reasonOf(error)}`;
    throw reworded(error, printable(message));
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
