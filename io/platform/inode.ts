import { fs } from "./fs.ts";
import { trySystemLock } from "./lock/system_lock.ts";
import { builtin, isDeno } from "./runtime.ts";

/**
 * Whether two paths on one device lead to one inode, however large its number.
 * `undefined` where the runtime cannot tell.
 */
export async function haveSameInode(
  a: string,
  b: string,
): Promise<boolean | undefined> {
  if (isDeno()) return await shareLock(a, b).catch(() => undefined);
  const { stat } = builtin("fs").promises;
  const options = { bigint: true } as const;
  return (await stat(a, options)).ino === (await stat(b, options)).ino;
}

/** Deno rounds even its `bigint` numbers, but a lock belongs to the inode. */
async function shareLock(a: string, b: string): Promise<boolean | undefined> {
  const first = await fs().open(a);
  const second = await fs().open(b).catch((error) => {
    first.close();
    throw error;
  });
  try {
    let isFirstFree, isSecondFree;
    try {
      isFirstFree = await trySystemLock(first);
      isSecondFree = await trySystemLock(second);
    } finally {
      first.close();
    }
    // Another's lock on the first shows only that a free second is not it.
    if (isSecondFree) return false;
    return isFirstFree ? await trySystemLock(second) : undefined;
  } finally {
    second.close();
  }
}
