import { fs } from "../../../io/platform/fs.ts";
import {
  basename,
  dirname,
  isAbsolute,
  join,
  relative,
  separator,
} from "../../../io/platform/path.ts";
import { areSameFile } from "../primitives/identity.ts";
import { unlessMissing } from "../primitives/paths.ts";

/** The path without links, for one whose last parts need not exist yet. */
export async function realPathAllowMissing(path: string): Promise<string> {
  const real = await unlessMissing(fs().realPath(path));
  if (real !== undefined) return real;
  if (dirname(path) === path) return await fs().realPath(path);
  const planned = join(
    await realPathAllowMissing(dirname(path)),
    basename(path),
  );
  // `..` behind a missing part leads back to what exists, and may be a link.
  return await unlessMissing(fs().realPath(planned)) ?? planned;
}

/** `path` relative to `folder`, if it lies in it. Both are real. */
function subpathOf(folder: string, path: string): string | undefined {
  const subpath = relative(folder, path);
  const leaves = subpath === ".." || subpath.startsWith(`..${separator()}`) ||
    isAbsolute(subpath);
  return leaves ? undefined : subpath;
}

/** Says how copying one real path to another would write to the source. */
export async function findOverlap(
  from: string,
  to: string,
): Promise<string | undefined> {
  if (await areSameFile(from, to)) return "they are the same folder";
  if (subpathOf(from, to) !== undefined) {
    return "the target is inside the source";
  }
  // Copying a/b to a puts a/b/b at a/b.
  const subpath = subpathOf(to, from);
  const hit = subpath &&
    await fs().lstat(join(from, subpath)).then(() => true, () => false);
  return hit ? `its ${subpath} would land on the source itself` : undefined;
}
