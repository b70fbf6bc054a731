/** Files opened through `node:fs`, which alone passes every flag on. */

import type { FileHandle } from "node:fs/promises";
import { codeOf, isErrorKind, systemError } from "./system_errors.ts";
import { builtin, isDeno } from "./runtime.ts";

export type { FileHandle };

/** The flags of `open(2)`. One that the system lacks is `undefined`. */
export function openFlags(): typeof import("node:fs").constants {
  return builtin("fs").constants;
}

/** Opens a file, and fails with the classes that `fs().open` does. */
export async function openHandle(
  path: string,
  flags: number,
  mode?: number,
): Promise<FileHandle> {
  try {
    return await builtin("fs").promises.open(path, flags, mode);
  } catch (cause) {
    const kind = (["NotFound", "PermissionDenied"] as const)
      .find((kind) => isErrorKind(cause, kind));
    if (!kind || !isDeno()) throw cause;
    const error = systemError(kind, (cause as Error).message, { cause });
    throw Object.assign(error, { code: codeOf(cause) });
  }
}

/** Whether the system has turned down a flag, so that doing without may work. */
export function isRefusal(error: unknown): boolean {
  return ["EINVAL", "EPERM", "ENOTSUP", "EOPNOTSUPP"].includes(
    codeOf(error) ?? "",
  );
}

/** Opens with one more flag; `undefined` if the system lacks or refuses it. */
export async function openWithFlag(
  path: string,
  flags: number,
  flag: number | undefined,
): Promise<FileHandle | undefined> {
  try {
    return flag ? await openHandle(path, flags | flag) : undefined;
  } catch (error) {
    if (isRefusal(error)) return undefined;
    throw error;
  }
}

/** `handle.sync()`, which Deno 2.1 lacks. */
export function syncHandle({ fd }: FileHandle): Promise<void> {
  return new Promise((resolve, reject) =>
    builtin("fs").fsync(fd, (error) => error ? reject(error) : resolve())
  );
}
