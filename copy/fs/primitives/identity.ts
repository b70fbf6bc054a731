import { isErrorKind } from "../../../io/platform/errors.ts";
import { type FileInfo, fs } from "../../../io/platform/fs.ts";
import { unlessMissing } from "./paths.ts";

/** Follows links, and resolves to `undefined` where they lead to nothing. */
export async function statIfExists(
  path: string,
): Promise<FileInfo | undefined> {
  try {
    return await unlessMissing(fs().stat(path));
  } catch (error) {
    if (isErrorKind(error, "NotADirectory")) return undefined;
    throw error;
  }
}

/** Whether both describe one file; `undefined` where files have no numbers. */
export function isSameNode(
  a: Pick<FileInfo, "dev" | "ino">,
  b: Pick<FileInfo, "dev" | "ino">,
): boolean | undefined {
  return a.ino && b.ino ? a.ino === b.ino && a.dev === b.dev : undefined;
}

/** Whether both paths lead to one file that exists. */
export async function areSameFile(a: string, b: string): Promise<boolean> {
  const [first, second] = await Promise.all([statIfExists(a), statIfExists(b)]);
  if (!first || !second) return false;
  return isSameNode(first, second) ??
    await fs().realPath(a) === await fs().realPath(b);
}

/** Whether nothing shows a change between two looks at a file. */
export function isSameState(a: FileInfo, b: FileInfo): boolean {
  return isSameNode(a, b) !== false && a.size === b.size &&
    a.mtime?.getTime() === b.mtime?.getTime() &&
    a.ctime?.getTime() === b.ctime?.getTime();
}
