import { codeOf, unlessMissing } from "./paths.ts";

/** Follows links, and resolves to `undefined` where they lead to nothing. */
export async function statIfThere(
  path: string,
): Promise<Deno.FileInfo | undefined> {
  try {
    return await unlessMissing(Deno.stat(path));
  } catch (error) {
    if (codeOf(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

/** Whether both describe one file; `undefined` where files have no numbers. */
export function isSameNode(
  a: Pick<Deno.FileInfo, "dev" | "ino">,
  b: Pick<Deno.FileInfo, "dev" | "ino">,
): boolean | undefined {
  return a.ino && b.ino ? a.ino === b.ino && a.dev === b.dev : undefined;
}

/** Whether both paths lead to one file that exists. */
export async function leadToOneFile(a: string, b: string): Promise<boolean> {
  const [first, second] = await Promise.all([statIfThere(a), statIfThere(b)]);
  if (!first || !second) return false;
  return isSameNode(first, second) ??
    await Deno.realPath(a) === await Deno.realPath(b);
}

/** Whether nothing shows a change between two looks at a file. */
export function isSameState(a: Deno.FileInfo, b: Deno.FileInfo): boolean {
  return isSameNode(a, b) !== false && a.size === b.size &&
    a.mtime?.getTime() === b.mtime?.getTime() &&
    a.ctime?.getTime() === b.ctime?.getTime();
}
