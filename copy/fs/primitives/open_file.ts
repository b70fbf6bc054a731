/** Open files whose errors name their path, as the system's own do not. */

import {
  codeOf,
  reasonOf,
  reworded,
} from "../../../io/platform/system_errors.ts";
import { fs, type FsFile, type OpenOptions } from "../../../io/platform/fs.ts";

/** The calls of an open file that can wait for the disk. */
export type NamedFile = Pick<
  FsFile,
  "read" | "write" | "seek" | "stat" | "truncate" | "sync"
>;

/** A handler for a rejection: it rethrows a system's error with the path. */
export function naming(verb: string, path: string): (error: unknown) => never {
  return (error) => {
    const isSystem = error instanceof Error &&
      (typeof codeOf(error) === "string" || /\(os error/.test(error.message));
    if (!isSystem) throw error;
    throw reworded(error, `Cannot ${verb} ${path}: ${reasonOf(error)}`);
  };
}

/** Opens a file for `job`, and closes it however that ends. */
export async function withFile<T>(
  path: string,
  options: OpenOptions,
  job: (file: NamedFile) => Promise<T>,
): Promise<T> {
  const file = await fs().open(path, options);
  const named = naming(options.read ? "read" : "write", path);
  try {
    return await job({
      read: (p) => file.read(p).catch(named),
      write: (p) => file.write(p).catch(named),
      seek: (offset, whence) => file.seek(offset, whence).catch(named),
      stat: () => file.stat().catch(named),
      truncate: (length) => file.truncate(length).catch(named),
      sync: () => file.sync().catch(named),
    });
  } finally {
    file.close();
  }
}
