import { dirname } from "node:path";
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
  /** The mode to set, in place of that of a replaced file. */
  mode?: number | undefined;
  /** Ends the wait for the sync, and prevents the move unless that has begun. */
  signal?: AbortSignal | undefined;
}

/**
 * Syncs `file`, which is open at `from`, moves it to `to` on the same file
 * system, and resolves to its final path. `file` stays open, so that a lock on
 * it lasts through the move. After a failure it is still at `from`.
 *
 * A replaced file hands on its mode, and its owner where that is allowed.
 */
export async function commitFile(
  file: Deno.FsFile,
  from: string,
  to: string,
  options: CommitOptions = {},
): Promise<string> {
  const { replace = true, mode, signal } = options;
  if (replace) await inheritAccess(from, to, mode);
  if (mode !== undefined) await setMode(from, mode);
  await withDeadline(() => file.sync(), Infinity, { signal });
  signal?.throwIfAborted();
  if (replace) await Deno.rename(from, to);
  else to = await claimName(to, (path) => moveIfFree(from, path));
  await syncFolder(dirname(to));
  return to;
}

/** Makes the names in a folder durable, where the system allows. */
export async function syncFolder(path: string): Promise<void> {
  const folder = await Deno.open(path).catch(noop);
  await folder?.sync().catch(noop);
  folder?.close();
}

/** Sets a mode, unless the file system has no such thing. */
export async function setMode(path: string, mode: number): Promise<void> {
  try {
    await Deno.chmod(path, mode);
  } catch (error) {
    // FAT and some network mounts refuse even the owner.
    const { NotSupported, PermissionDenied } = Deno.errors;
    if (error instanceof NotSupported) return;
    if (!(error instanceof PermissionDenied)) throw error;
  }
}

async function inheritAccess(
  from: string,
  to: string,
  mode: number | undefined,
): Promise<void> {
  const old = await unlessMissing(Deno.stat(to));
  if (!old?.isFile || old.mode === null) return;
  await Deno.chown(from, old.uid, old.gid)
    .catch(() => Deno.chown(from, null, old.gid))
    .catch(noop);
  // Without set-user-ID and set-group-ID: they were granted to other content.
  if (mode === undefined) await setMode(from, old.mode & 0o777);
}

/** Fails with `AlreadyExists` rather than overwrite. */
async function moveIfFree(from: string, to: string): Promise<string> {
  try {
    await Deno.link(from, to);
  } catch (error) {
    if (error instanceof Deno.errors.AlreadyExists) throw error;
    return await moveOverPlaceholder(from, to);
  }
  // The file is in place, so a second name for it is no reason to fail.
  await Deno.remove(from).catch(noop);
  return to;
}

/** Without hard links, only an empty file can reserve a name. */
async function moveOverPlaceholder(from: string, to: string): Promise<string> {
  (await Deno.open(to, { write: true, createNew: true })).close();
  try {
    await Deno.rename(from, to);
  } catch (error) {
    await Deno.remove(to).catch(noop);
    throw error;
  }
  return to;
}
