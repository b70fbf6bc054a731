import { assert, assertEquals, assertRejects } from "@std/assert";
import { assertBytes, noise, text } from "../../io/_test_tools.ts";
import { ChangedError, LimitError } from "../../io/errors.ts";
import { handlePrototype, makeFifo, swap, testFolder } from "./_test_folder.ts";
import { readFileWithInfo } from "./read_file_with_info.ts";

const linux = { ignore: Deno.build.os !== "linux" };

Deno.test(
  "readFileWithInfo() leaves the access time alone",
  linux,
  async () => {
    await using dir = await testFolder();
    const content = noise(300_000);
    const path = await dir.put("a", content);
    await Deno.utime(path, 1000, 2000);
    const { bytes, info } = await readFileWithInfo(path);
    assertBytes(bytes, content);
    assertEquals([info.size, +info.mtime!], [300_000, 2_000_000]);
    assertEquals(+(await Deno.stat(path)).atime!, 1_000_000);
  },
);

Deno.test(
  "readFileWithInfo() reads the files of others, and of no size",
  linux,
  async () => {
    assert((await readFileWithInfo("/bin/sh")).bytes.length > 0);
    const { bytes, info } = await readFileWithInfo("/proc/version");
    assertEquals([text(bytes).slice(0, 5), info.size], ["Linux", 0]);
    const capped = () => readFileWithInfo("/proc/version", { maxBytes: 4 });
    await assertRejects(capped, LimitError);
  },
);

Deno.test("readFileWithInfo() reads again after a change, but not for ever", async () => {
  await using dir = await testFolder();
  const path = await dir.put("a", "");
  const prototype = await handlePrototype();
  const { read } = prototype;
  let changes = 2;
  using _ = swap(prototype, "read", async function (this: never, ...args) {
    const result = await read.apply(this, args);
    if (result.bytesRead === 0 && changes-- > 0) {
      await Deno.writeTextFile(path, "x", { append: true });
    }
    return result;
  });
  const { bytes, info } = await readFileWithInfo(path);
  assertEquals([text(bytes), info.size], ["xx", 2]);
  changes = 3;
  await assertRejects(() => readFileWithInfo(path), ChangedError);
});

Deno.test(
  "readFileWithInfo() refuses what is too long or not a file",
  linux,
  async () => {
    await using dir = await testFolder();
    const path = await dir.put("a", "abc");
    assertEquals((await readFileWithInfo(path, { maxBytes: 3 })).info.size, 3);
    await assertRejects(
      () => readFileWithInfo(path, { maxBytes: 2 }),
      LimitError,
    );
    const fifo = await makeFifo(dir.at("fifo"));
    await assertRejects(() => readFileWithInfo(fifo), TypeError, "FIFO");
    await assertRejects(
      () => readFileWithInfo(dir.path),
      Deno.errors.IsADirectory,
    );
    await assertRejects(
      () => readFileWithInfo(dir.at("no")),
      Deno.errors.NotFound,
    );
  },
);
