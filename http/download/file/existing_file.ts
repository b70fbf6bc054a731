/** Whether a file that is there already makes a download needless. */

import { unlessMissing } from "../../../copy/fs/primitives/paths.ts";
import { nextBuffer } from "../../../io/chunks/bytes.ts";
import { type FileInfo, fs } from "../../../io/platform/fs.ts";
import type { Watchdog } from "../../../io/time/watchdog.ts";
import { parseHttpDate } from "../../rules/retry.ts";
import { diskError } from "../disk/disk_error.ts";
import type { FirstResponse } from "../first_response.ts";
import type { Checksum } from "../verify/checksum.ts";
import { Verifier } from "../verify/verifier.ts";

/** The regular file at `path`, if there is one. */
export async function fileAt(path: string): Promise<FileInfo | undefined> {
  const info = await unlessMissing(fs().stat(path)).catch((error) => {
    throw diskError(error, path);
  });
  return info?.isFile ? info : undefined;
}

/** A file that cannot be read does not have it. */
export async function hasChecksum(
  path: string,
  checksum: Checksum,
  watchdog: Watchdog,
): Promise<boolean> {
  const verifier = new Verifier([checksum]);
  let file;
  try {
    file = await fs().open(path);
    for (let chunk: Uint8Array | undefined;;) {
      const buffer = nextBuffer(chunk);
      const count = await watchdog.wait(file.read(buffer));
      if (count === null) return !verifier.finish();
      verifier.feed(verifier.offset, chunk = buffer.subarray(0, count));
    }
  } catch {
    watchdog.throwIfFailed();
    return false;
  } finally {
    file?.close();
  }
}

/** Whether `first` shows that the server has what `file` holds. */
export function isCurrent(
  file: FileInfo,
  { response, version: { lastModified, size } }: FirstResponse,
): boolean {
  if (response.status === 304) return true;
  // Not every server heeds If-Modified-Since, and a name may come too late for it.
  const time = Math.floor((file.mtime?.getTime() ?? NaN) / 1000) * 1000;
  return parseHttpDate(lastModified) === time &&
    (size ?? file.size) === file.size;
}
