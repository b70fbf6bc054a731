import { isErrorKind, systemError } from "../../io/platform/system_errors.ts";
import { fs, type FsFile } from "../../io/platform/fs.ts";
import { dirname } from "../../io/platform/path.ts";
import { noop } from "../../io/time/scheduling.ts";
import { withDeadline } from "../timeouts/with_deadline.ts";
import { claimName } from "./primitives/numbering.ts";
import { unlessMissing } from "./primitives/paths.ts";

/** Options for {@linkcode commitFile}. */
export interface CommitOptions {
  /**
   * Replaces what is at the target. Otherwise a taken name gets a number.
   *
   * @default {true}
   */
  replace?: boolean | undefined;
  /** Says whether a name may be tried. One that may not gets a number too. */
  mayTake?: ((path: string) => boolean) | undefined;
  /** The mode to set, in place of that of a replaced file. */
  mode?: number | undefined;
  /** Ends the wait for the sync, and prevents the move unless that has begun. */
  signal?: AbortSignal | undefined;
  /** Replaces the target, in place of a plain rename. */
  rename?: ((from: string, to: string) => Promise<void>) | undefined;
}

/**
 * Syncs `file`, which is open at `from`, moves it to `to` on the same file
 * system, and resolves to its final path. `file` stays open, so that a lock on
 * it lasts through the move. After a failure it is still at `from`.
 *
 * A replaced file passes on its mode, and its owner where that is allowed.
 */
export async function commitFile(
  file: Pick<FsFile, "sync">,
  from: string,
  to: string,
  options: CommitOptions = {},
): Promise<string> {
  const { replace = true, mode, signal, rename = fs().rename } = options;
  if (replace) await inheritOwnerAndMode(from, to, mode);
  if (mode !== undefined) await setMode(from, mode);
  await withDeadline(() => file.sync(), Infinity, { signal });
  signal?.throwIfAborted();
  if (replace) await rename(from, to);
  else {
    to = await claimName(to, (path) => {
      if (options.mayTake?.(path) ?? true) return moveIfFree(from, path);
      throw systemError("AlreadyExists", `${path} is taken`);
    });
  }
  await syncFolder(dirname(to));
  return to;
}

/** The last sync of each folder that has one, and whether that has yet to begin. */
const folderSyncs = new Map<string, { done: Promise<void>; waits: boolean }>();

/**
 * Makes the names in a folder durable, where the system allows. All who ask while
 * one sync runs share the next.
 */
export function syncFolder(path: string): Promise<void> {
  const last = folderSyncs.get(path);
  if (last?.waits) return last.done;
  const next = { waits: true, done: Promise.resolve(last?.done) };
  folderSyncs.set(path, next);
  return next.done = next.done.then(async () => {
    const folder = await fs().open(path).catch(noop);
    next.waits = false;
    await folder?.sync().catch(noop);
    folder?.close();
    if (folderSyncs.get(path) === next) folderSyncs.delete(path);
  });
}

/** Sets a mode, unless the file system has no such thing. */
export async function setMode(path: string, mode: number): Promise<void> {
  try {
    await fs().chmod(path, mode);
  } catch (error) {
    // FAT and some network mounts refuse even the owner.
    if (isErrorKind(error, "NotSupported")) return;
    if (!isErrorKind(error, "PermissionDenied")) throw error;
  }
}

async function inheritOwnerAndMode(
  from: string,
  to: string,
  mode: number | undefined,
): Promise<void> {
  const old = await unlessMissing(fs().stat(to));
  if (!old?.isFile || old.mode === null) return;
  await fs().chown(from, old.uid, old.gid)
    .catch(() => fs().chown(from, null, old.gid))
    .catch(noop);
  // Without set-user-ID and set-group-ID: they were granted to other content.
  if (mode === undefined) await setMode(from, old.mode & 0o777);
}

/** Fails with `AlreadyExists` rather than overwrite. */
async function moveIfFree(from: string, to: string): Promise<string> {
  try {
    await fs().link(from, to);
  } catch (error) {
    if (isErrorKind(error, "AlreadyExists")) throw error;
    return await moveOverPlaceholder(from, to);
  }
  // The file is in place, so a second name for it is no reason to fail.
  await fs().remove(from).catch(noop);
  return to;
}

/** Without hard links, only an empty file can reserve a name. */
async function moveOverPlaceholder(from: string, to: string): Promise<string> {
  (await fs().open(to, { write: true, createNew: true })).close();
  try {
    await fs().rename(from, to);
  } catch (error) {
    await fs().remove(to).catch(noop);
    throw error;
  }
  return to;
}
