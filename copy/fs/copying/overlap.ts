import { fs } from "../../../io/platform/fs.ts";
import {
  basename,
  dirname,
  isAbsolute,
  join,
  relative,
  separator,
} from "../../../io/platform/path.ts";
import { leadToOneFile } from "../primitives/identity.ts";
import { unlessMissing } from "../primitives/paths.ts";

/** The path without links, for one whose last parts need not exist yet. */
export async function realPathToBe(path: string): Promise<string> {
  const real = await unlessMissing(fs().realPath(path));
  if (real !== undefined) return real;
  if (dirname(path) === path) return await fs().realPath(path);
  const planned = join(await realPathToBe(dirname(path)), basename(path));
  // `..` behind a missing part leads back to what exists, and may be a link.
  return await unlessMissing(fs().realPath(planned)) ?? planned;
}

/** The way from `folder` down to `path`, if that lies in it. Both are real. */
function wayDown(folder: string, path: string): string | undefined {
  const way = relative(folder, path);
  const leaves = way === ".." || way.startsWith(`..${separator()}`) ||
    isAbsolute(way);
  return leaves ? undefined : way;
}

/** Says how copying one real path to another would write to the source. */
export async function findOverlap(
  from: string,
  to: string,
): Promise<string | undefined> {
  if (await leadToOneFile(from, to)) return "they are the same folder";
  if (wayDown(from, to) !== undefined) return "the target is inside the source";
  // Copying a/b to a puts a/b/b at a/b.
  const way = wayDown(to, from);
  const hit = way &&
    await fs().lstat(join(from, way)).then(() => true, () => false);
  return hit ? `its ${way} would land on the source itself` : undefined;
}
