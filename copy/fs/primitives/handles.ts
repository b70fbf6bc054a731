/** Files opened through `node:fs`, which alone passes every flag on. */

import { type FileHandle, open } from "node:fs/promises";
import { codeOf } from "./paths.ts";

export type { FileHandle };

/** Opens a file, and fails with the classes that `Deno.open` does. */
export async function openHandle(
  path: string,
  flags: number,
  mode?: number,
): Promise<FileHandle> {
  try {
    return await open(path, flags, mode);
  } catch (cause) {
    const code = codeOf(cause);
    const { NotFound, PermissionDenied } = Deno.errors;
    const denied = code === "EACCES" || code === "EPERM";
    if (code !== "ENOENT" && !denied) throw cause;
    const Failure = denied ? PermissionDenied : NotFound;
    throw Object.assign(new Failure((cause as Error).message, { cause }), {
      code,
    });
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
