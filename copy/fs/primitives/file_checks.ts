import { systemError } from "../../../io/platform/system_errors.ts";
import { type FileInfo, fs } from "../../../io/platform/fs.ts";
import { checkCount } from "../../../io/checks/check.ts";

/** The error for a path that should be a regular file. `verb` is the attempt. */
export function notAFile(verb: string, path: string, isFolder: boolean): Error {
  return isFolder
    ? systemError("IsADirectory", `Cannot ${verb} ${path}: it is a folder`)
    : new TypeError(
      `Cannot ${verb} ${path}: it is a device, FIFO, socket or descriptor, ` +
        "not a regular file; open it and use copy()",
    );
}

/** The info of a regular file. Opening anything else might never end. */
export async function statFile(
  verb: string,
  path: string,
): Promise<FileInfo> {
  const info = await fs().stat(path);
  if (info.isFile) return info;
  throw notAFile(verb, path, info.isDirectory);
}

/** Throws unless `mode` is unset or a set of permission bits. */
export function checkMode(mode: number | undefined): void {
  if (mode === undefined || checkCount("mode", mode) <= 0o7777) return;
  throw new RangeError(
    `mode must be 0o7777 at most, not 0o${mode.toString(8)}`,
  );
}
