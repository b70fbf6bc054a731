import { fs } from "../../../io/platform/fs.ts";
import { dirname } from "../../../io/platform/path.ts";
import { noop } from "../../../io/time/scheduling.ts";
import { inFolder } from "./paths.ts";

/**
 * Gives `job` an unused path beside `target`, to build a file at and move it
 * from. If `job` fails, whatever it has left there is removed.
 */
export async function withTemporary<T>(
  target: string,
  job: (path: string) => Promise<T>,
): Promise<T> {
  // Not after the target, whose name may be as long as names can be.
  const path = inFolder(dirname(target), `.sluice-${crypto.randomUUID()}.tmp`);
  try {
    return await job(path);
  } catch (error) {
    await fs().remove(path).catch(noop);
    // The caller has never heard of the temporary name.
    if (error instanceof Error && error.message.includes(path)) {
      error.message = error.message.replaceAll(path, () => target);
      error.stack &&= error.stack.replaceAll(path, () => target);
    }
    throw error;
  }
}
