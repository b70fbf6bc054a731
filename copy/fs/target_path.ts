import { systemError } from "../../io/platform/system_errors.ts";
import { fs } from "../../io/platform/fs.ts";
import { basename, dirname, isAbsolute } from "../../io/platform/path.ts";
import { notAFile } from "./primitives/file_checks.ts";
import { checkPath, inFolder, unlessMissing } from "./primitives/paths.ts";

/** Where a write to some path would land. */
export interface Target {
  /** The path behind any symbolic links; for `"special"`, the one given. */
  path: string;
  /** `"special"` is a device, FIFO, socket or open descriptor. */
  kind: "missing" | "file" | "folder" | "special";
}

/** As many as Linux follows. */
const MAX_LINKS = 40;

/** Holds names for open descriptors, which is where `/dev/stdout` leads. */
const DESCRIPTORS = /^\/(dev|proc\/[^/]+(\/task\/\d+)?)\/fd$/;

/**
 * Follows symbolic links, dangling ones too, so that a link is written through
 * and not replaced. What is special must be written to and never replaced.
 */
export async function resolveTarget(path: string | URL): Promise<Target> {
  const given = checkPath("The path", path);
  const special: Target = { path: given, kind: "special" };
  const info = await unlessMissing(fs().stat(given));
  if (info && !info.isFile && !info.isDirectory) return special;
  const kind = !info ? "missing" : info.isFile ? "file" : "folder";

  let current = given;
  for (let links = 0; links <= MAX_LINKS; links++) {
    // A descriptor that is redirected to a file would lose it to a rename.
    if (kind === "file" && DESCRIPTORS.test(dirname(current))) return special;
    const entry = await unlessMissing(fs().lstat(current));
    if (!entry?.isSymlink) return { path: current, kind };
    const next = await fs().readLink(current);
    current = await withRealFolder(
      isAbsolute(next)
        ? next
        : inFolder(await fs().realPath(dirname(current)), next),
    );
  }
  throw systemError(
    "FilesystemLoop",
    `Cannot follow ${given}: it leads through more than ${MAX_LINKS} links`,
  );
}

/** Where a write would land, which must be a regular file or nothing yet. */
export async function fileTarget(verb: string, path: string): Promise<Target> {
  const target = await resolveTarget(path);
  if (target.kind === "file" || target.kind === "missing") return target;
  throw notAFile(verb, path, target.kind === "folder");
}

async function withRealFolder(path: string): Promise<string> {
  const folder = await unlessMissing(fs().realPath(dirname(path)));
  return folder ? inFolder(folder, basename(path)) : path;
}
