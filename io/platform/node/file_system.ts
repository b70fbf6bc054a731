import { systemError } from "../system_errors.ts";
import type { FileSystem } from "../fs_types.ts";
import { builtin, nodeProcess } from "../runtime.ts";
import { infoOf, NodeFile } from "./file.ts";

/** Deno's file functions over those of Node and Bun. Errors stay Node's. */
export function nodeFileSystem(): FileSystem {
  nodeProcess();
  const { promises: fs, constants, lstatSync } = builtin("fs", "use files");
  return {
    open: NodeFile.open,
    stat: (path) => fs.stat(path).then(infoOf),
    lstat: (path) => fs.lstat(path).then(infoOf),
    lstatSync: (path) => infoOf(lstatSync(path)),
    realPath: (path) => fs.realpath(path),
    async readLink(path) {
      const bytes = await fs.readlink(path, "buffer");
      const text = bytes.toString();
      if (bytes.equals(new TextEncoder().encode(text))) return text;
      throw systemError(
        "InvalidData",
        `The path in ${path} is not valid UTF-8`,
      );
    },
    async *readDir(path) {
      for await (const entry of await fs.opendir(path)) {
        yield {
          name: entry.name,
          isFile: entry.isFile(),
          isDirectory: entry.isDirectory(),
          isSymlink: entry.isSymbolicLink(),
        };
      }
    },
    readFile: async (path) => new Uint8Array(await fs.readFile(path)),
    readTextFile: (path) => fs.readFile(path, "utf8"),
    writeTextFile(path, text, { create = true } = {}) {
      const { O_WRONLY, O_TRUNC, O_CREAT } = constants;
      const flag = O_WRONLY | O_TRUNC | (create ? O_CREAT : 0);
      return fs.writeFile(path, text, { flag });
    },
    mkdir: async (path, options) => void await fs.mkdir(path, options),
    async remove(path, { recursive = false } = {}) {
      if (recursive) await fs.rm(path, { recursive });
      else if ((await fs.lstat(path)).isDirectory()) await fs.rmdir(path);
      else await fs.unlink(path);
    },
    rename: (from, to) => fs.rename(from, to),
    link: (from, to) => fs.link(from, to),
    symlink: (content, path, options) =>
      fs.symlink(content, path, options?.type),
    copyFile: (from, to) => fs.copyFile(from, to),
    chmod: (path, mode) => fs.chmod(path, mode),
    chown: (path, uid, gid) => fs.chown(path, uid ?? -1, gid ?? -1),
    utime: (path, atime, mtime) => fs.utimes(path, atime, mtime),
  };
}
