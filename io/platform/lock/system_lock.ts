/** The system's own lock on a file (`flock`), as far as a runtime reaches it. */

import { codeOf, isErrorKind } from "../system_errors.ts";
import { fs, type FsFile } from "../fs.ts";
import { isDeno } from "../runtime.ts";

/** How long a lock that is free may take to arrive, in ms. */
const PATIENCE = 2000;

/** Deno 2.5 has only `lock`, and Node and Bun have neither. */
type Lockable = FsFile & {
  tryLock?(exclusive: boolean): Promise<boolean>;
  lock?(exclusive: boolean): Promise<void>;
};

/** Whether it got the lock; `undefined` if the runtime or file system has none. */
export async function trySystemLock(
  file: Lockable,
): Promise<boolean | undefined> {
  try {
    return await file.tryLock?.(true);
  } catch (error) {
    const isAbsent = isErrorKind(error, "NotSupported") ||
      ["ENOLCK", "EINVAL"].includes(codeOf(error) ?? "");
    if (isAbsent) return undefined;
    throw error;
  }
}

/** Without `tryLock`: whether something shows that another has the lock. */
export function hasSystemLockOwner(file: Lockable): Promise<boolean> {
  return isDeno() ? waitsForLock(file) : isListedAsLocked(file);
}

/** The wait cannot be cancelled. It ends when the owner lets go. */
function waitsForLock(file: Lockable): Promise<boolean> {
  return new Promise((resolve) => {
    // The second timer lets an answer in that came while the thread was busy.
    let timer = setTimeout(() => {
      timer = setTimeout(() => resolve(true), PATIENCE / 10);
    }, PATIENCE);
    Promise.resolve(file.lock?.(true)).catch(() => {}).then(() => {
      clearTimeout(timer);
      resolve(false);
    });
  });
}

/** Linux lists each lock with the major and minor device number and the inode. */
async function isListedAsLocked(file: FsFile): Promise<boolean> {
  const list = await fs().readTextFile("/proc/locks").catch(() => "");
  const { dev, ino } = await file.stat();
  const device = [(dev >>> 8) & 0xfff, (dev & 0xff) | ((dev >>> 12) & 0xfff00)]
    .map((part) => part.toString(16).padStart(2, "0")).join(":");
  return new RegExp(`^\\d+: FLOCK .* ${device}:${ino} `, "m").test(list);
}
