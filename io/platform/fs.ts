/** Files, in the shape that Deno gives them. */

import type { FileInfo, FileSystem, FileTime } from "./fs_types.ts";
import { NodeFile } from "./node/file.ts";
import { nodeFileSystem } from "./node/file_system.ts";
import { builtin, isDeno } from "./runtime.ts";

export type * from "./fs_types.ts";

let node: FileSystem | undefined;

/** The file system, which on Deno is `Deno`. Throws where there is none. */
export function fs(): FileSystem {
  return isDeno() ? Deno : node ??= nodeFileSystem();
}

/** What is at `path` itself, or `undefined` if that cannot be told. */
export function lookUp(path: string): Promise<FileInfo | undefined> {
  return fs().lstat(path).catch(() => undefined);
}

/** Whether `value` is a file from `fs().open()`. */
export function isFsFile(value: unknown): boolean {
  return value instanceof (isDeno() ? Deno.FsFile : NodeFile);
}

/** Sets the times of a symbolic link itself. */
export function lutime(
  path: string,
  atime: FileTime,
  mtime: FileTime,
): Promise<void> {
  // Deno 2.1 has it only in this form.
  return new Promise((resolve, reject) =>
    builtin("fs").lutimes(
      path,
      atime,
      mtime,
      (error) => error ? reject(error) : resolve(),
    )
  );
}
