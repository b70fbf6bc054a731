/** Things with `seek` to test on. */

import { tempFolder } from "../_test_tools.ts";

/** An open file with `content`, which disposal closes and removes. */
export async function tempFile(content: Uint8Array) {
  const folder = await tempFolder();
  const path = `${folder.path}/file`;
  await Deno.writeFile(path, content);
  const file = await Deno.open(path);
  return {
    file,
    async [Symbol.asyncDispose]() {
      file[Symbol.dispose]();
      await folder[Symbol.asyncDispose]();
    },
  };
}

/** `file` with another `read`, and a `close` that only takes note. */
export function withRead(file: Deno.FsFile, read: Deno.FsFile["read"]) {
  const wrapper = {
    read,
    seek: (offset: number | bigint, whence: number) =>
      file.seek(offset, whence),
    closed: false,
    close: () => void (wrapper.closed = true),
  };
  return wrapper;
}
