import { join, sep } from "node:path";
import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { describe } from "../../io/checks/check.ts";
import type { Representation } from "./representation.ts";

/** The real path of a folder, ending in a separator. */
export function checkRoot(root: string): string {
  if (typeof root !== "string") {
    throw new TypeError(`root must be a path, not ${describe(root)}`);
  }
  const real = Deno.realPathSync(root);
  if (Deno.statSync(real).isDirectory) return join(real, sep);
  throw new TypeError(`Cannot serve "${root}": it is not a folder`);
}

/** The real path of the regular file that `pathname` names inside `root`. */
async function locate(
  root: string,
  pathname: string,
): Promise<string | undefined> {
  try {
    const path = join(root, decodeURIComponent(pathname));
    // Asking about a path outside would make Deno prompt for a permission.
    if (!path.startsWith(root)) return undefined;
    const real = await Deno.realPath(path);
    // Opening a FIFO would wait for a writer.
    const inside = real.startsWith(root) && (await Deno.stat(real)).isFile;
    return inside ? real : undefined;
  } catch {
    // A bad escape, a NUL, a loop of links or a missing part: all name no file.
    return undefined;
  }
}

/** Opens the file at a URL's path, if there is one. `open` takes it over. */
export async function fileContent(
  root: string,
  pathname: string,
): Promise<Representation | undefined> {
  const path = await locate(root, pathname);
  if (path === undefined) return undefined;
  const file = await Deno.open(path);
  const { size, ino, mtime, ctime } = file.statSync();
  const modified = mtime?.getTime() ?? 0;
  const fields = [size, ino ?? 0, modified, ctime?.getTime() ?? 0];
  return {
    size,
    tag: fields.map((mark) => mark.toString(36)).join("-"),
    modified,
    open(start, end) {
      file.seekSync(start, Deno.SeekMode.Start);
      return new ChunkReader({
        async fill(buffer) {
          if (start === end) return null;
          const count = await file.read(buffer.subarray(0, end - start));
          if (count === null) throw new Error("The file shrank while served");
          start += count;
          return buffer.subarray(0, count);
        },
        close: () => file.close(),
      });
    },
  };
}
