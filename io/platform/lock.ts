/** A file that one process has to itself, and loses when it dies. */

import { fs, type FsFile, lookUp } from "./fs.ts";
import { isLeased, Lease } from "./lock/lease.ts";
import { hasSystemLockOwner, trySystemLock } from "./lock/system_lock.ts";

/** Added to a path, it names the folder that stands in for the system's lock. */
export const LOCK_SUFFIX = ".lock";

/** An owner that ends just as we start may move the file from under us. */
const MAX_OPENS = 5;

/** An open file, and the lock on the path that it was opened at. */
export interface FileLock {
  /** Open for reading and writing. `release()` closes it. */
  readonly file: FsFile;
  /**
   * Rejects with `Busy` if the lock is lost, as only that of a process can be
   * that was suspended where the system has no locks. To be awaited before each
   * change to the file or to what belongs to it; it rarely makes a system call.
   */
  verify(): Promise<void>;
  /** Closes the file and gives up the lock. A second call does nothing. */
  release(): Promise<void>;
}

/** Options for {@linkcode openLocked}. */
export interface LockOptions {
  /** The mode of a new file, less the umask. */
  mode?: number | undefined;
  /** Ends the wait, of 5 s at most, for an owner's sign of life. */
  signal?: AbortSignal | undefined;
}

/**
 * Opens or creates a regular file and locks it. Resolves to `undefined` if a
 * live owner has it, in this process or another. The file may be renamed or
 * removed while it is locked.
 */
export async function openLocked(
  path: string,
  { mode = 0o666, signal }: LockOptions = {},
): Promise<FileLock | undefined> {
  for (let opens = 0; opens < MAX_OPENS; opens++) {
    if ((await lookUp(path))?.isFile === false) {
      throw new Error("something that is not a plain file has that name");
    }
    const how = { read: true, write: true, create: true, mode };
    const file = await fs().open(path, how);
    let lease: Lease | undefined;
    let released: Promise<void> | undefined;
    const release = () =>
      released ??= (async () => {
        try {
          file[Symbol.dispose]();
        } finally {
          await lease?.release();
        }
      })();
    let lock: FileLock | undefined;
    try {
      // Each takes its own kind of lock before it looks for the other kind, so
      // of two that differ at least one sees the other.
      const isLocked = await trySystemLock(file);
      if (isLocked === undefined) {
        lease = await Lease.take(path + LOCK_SUFFIX, signal);
        if (!lease || await hasSystemLockOwner(file)) return undefined;
      } else if (!isLocked || await isLeased(path + LOCK_SUFFIX, signal)) {
        return undefined;
      }
      if ((await lookUp(path))?.ino !== file.statSync().ino) continue;
      return lock = {
        file,
        release,
        verify: async () => await lease?.verify(),
      };
    } finally {
      if (!lock) await release();
    }
  }
  return undefined;
}
