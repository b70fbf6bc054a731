import { isErrorKind } from "../../../io/platform/system_errors.ts";
import { type FileInfo, fs } from "../../../io/platform/fs.ts";
import { haveSameInode } from "../../../io/platform/inode.ts";
import { unlessMissing } from "./paths.ts";

/** Follows links, and resolves to `undefined` where they lead to nothing. */
export async function statIfExists(
  path: string,
): Promise<FileInfo | undefined> {
  try {
    return await unlessMissing(fs().stat(path));
  } catch (error) {
    if (isErrorKind(error, "NotADirectory")) return undefined;
    if (isErrorKind(error, "FilesystemLoop")) return undefined;
    throw error;
  }
}

type NodeInfo =
  & Pick<FileInfo, "dev" | "ino">
  & Partial<Pick<FileInfo, "size" | "nlink" | "ctime">>;

/**
 * Whether both describe one file; `undefined` where files have no numbers. Past
 * 2^53, as on overlay file systems, neighbours round to one number. Then the rest
 * of the info must agree too, and only `areSameFile` is certain.
 */
export function isSameNode(a: NodeInfo, b: NodeInfo): boolean | undefined {
  if (!a.ino || !b.ino) return undefined;
  if (a.ino !== b.ino || a.dev !== b.dev) return false;
  return Number.isSafeInteger(a.ino) ||
    (a.size === b.size && a.nlink === b.nlink &&
      a.ctime?.getTime() === b.ctime?.getTime());
}

/** Whether both paths lead to one file that exists. */
export async function areSameFile(a: string, b: string): Promise<boolean> {
  const [first, second] = await Promise.all([statIfExists(a), statIfExists(b)]);
  if (!first || !second) return false;
  if (first.ino !== second.ino || first.dev !== second.dev) return false;
  if (first.ino && Number.isSafeInteger(first.ino)) return true;
  if (await fs().realPath(a) === await fs().realPath(b)) return true;
  // Only a hard link or a mount gives a file two real paths.
  if (!first.isDirectory && (first.nlink ?? 1) < 2) return false;
  const mayOpen = first.isFile && second.isFile ||
    first.isDirectory && second.isDirectory;
  return (mayOpen ? await haveSameInode(a, b) : undefined) ??
    (!first.isDirectory && isSameNode(first, second) === true);
}

/** Whether nothing shows a change between two looks at a file. */
export function isSameState(a: FileInfo, b: FileInfo): boolean {
  return isSameNode(a, b) !== false && a.size === b.size &&
    a.mtime?.getTime() === b.mtime?.getTime() &&
    a.ctime?.getTime() === b.ctime?.getTime();
}
