import { assertEquals, assertRejects } from "@std/assert";
import { assertBytes, noise } from "../../../io/_test_tools.ts";
import { assertRejectsWith } from "../../_test_tools.ts";
import {
  beforeFileWrites,
  isWindows,
  makeFifo,
  modeOf,
  swap,
  testFolder,
} from "../_test_folder.ts";
import { isSameFile } from "../is_same_file.ts";
import { copyFile } from "./copy_file.ts";

const unix = { ignore: isWindows };
const error = new Error("on purpose");
/** Too large to be left to the system while someone watches. */
const large = noise((4 << 20) + 1);

Deno.test("copyFile() keeps content, mode and times", unix, async () => {
  await using dir = await testFolder();
  const to = dir.at("to");
  for (const [size, mode] of [[0, 0o777], [9, 0o444], [large.length, 0o640]]) {
    const content = large.subarray(0, size);
    const from = await dir.put(`from ${size}`, content);
    await Deno.chmod(from, mode!);
    await Deno.utime(from, new Date(1_000_123), new Date(2_000_456));
    let last;
    const copied = await copyFile(from, to, {
      onProgress: ({ written, total }) => last = [written, total],
    });
    assertEquals([copied, last], [size, [size, size]]);
    const { atime, mtime } = await Deno.stat(to);
    assertEquals([+atime!, +mtime!, await modeOf(to)], [
      1_000_123,
      2_000_456,
      mode,
    ]);
    assertBytes(await Deno.readFile(to), content);
  }
});

Deno.test(
  "copyFile() keeps set-user-ID only for the same owner",
  unix,
  async () => {
    await using dir = await testFolder();
    const from = await dir.put("from", "a");
    await Deno.chmod(from, 0o4755);
    await copyFile(from, dir.at("own"));
    const { lstat } = Deno;
    using _ = swap(
      Deno,
      "lstat",
      async (p) => ({ ...await lstat(p), uid: 54321 }),
    );
    await copyFile(from, dir.at("foreign"));
    assertEquals(await modeOf(dir.at("own")), 0o4755);
    assertEquals(await modeOf(dir.at("foreign")), 0o755);
  },
);

Deno.test(
  "copyFile() follows links, or copies and replaces them",
  unix,
  async () => {
    await using dir = await testFolder();
    await dir.put("a", "a");
    await dir.put("b", "b");
    await Deno.symlink("a", dir.at("to a"));
    await Deno.symlink("b", dir.at("to b"));
    await copyFile(dir.at("to a"), dir.at("to b"));
    assertEquals([await dir.text("b"), await Deno.readLink(dir.at("to b"))], [
      "a",
      "b",
    ]);
    await copyFile(dir.at("to a"), dir.at("to b"), { followLinks: false });
    assertEquals(await Deno.readLink(dir.at("to b")), "a");
    await copyFile(dir.at("to a"), dir.at("b"), { hardLink: true });
    assertEquals((await Deno.lstat(dir.at("b"))).isFile, true);
    assertEquals(await isSameFile(dir.at("a"), dir.at("b")), true);
    assertEquals(await dir.names(), ["a", "b", "to a", "to b"]);
  },
);

Deno.test("copyFile() refuses itself by any name", unix, async () => {
  await using dir = await testFolder();
  const path = await dir.put("a", "content");
  await Deno.link(path, dir.at("hard"));
  await Deno.symlink("a", dir.at("soft"));
  await Deno.utime(dir.path, 1, 1);
  for (const name of ["a", "./a", "hard", "soft"]) {
    for (const followLinks of [true, false]) {
      for (const [from, to] of [[path, dir.at(name)], [dir.at(name), path]]) {
        const copying = copyFile(from!, to!, { followLinks });
        await assertRejects(() => copying, TypeError, "same file");
      }
    }
  }
  assertEquals(+(await Deno.stat(dir.path)).mtime!, 1000);
});

Deno.test("copyFile() leaves the old target, whichever step fails", async () => {
  const fail = () => Promise.reject(error);
  const steps: Record<string, (abort: () => void) => Disposable | void> = {
    "an early abort": (abort) => abort(),
    write: () => beforeFileWrites((n) => n === 1 && fail()),
    "an abort in a write": (abort) => beforeFileWrites(abort),
    sync: () => swap(Deno.FsFile.prototype, "sync", fail),
    "a late abort": (abort) =>
      swap(Deno, "utime", () => Promise.resolve(abort())),
    rename: () => swap(Deno, "rename", fail),
  };
  await using dir = await testFolder();
  const from = await dir.put("from", large);
  const to = await dir.put("to", "old");
  for (const [step, sabotage] of Object.entries(steps)) {
    const controller = new AbortController();
    {
      using _ = sabotage(() => controller.abort(error)) ?? undefined;
      await assertRejectsWith(copyFile(from, to, controller), error);
    }
    const after = [await dir.text("to"), await dir.names()];
    assertEquals(after, ["old", ["from", "to"]], step);
  }
});

Deno.test(
  "copyFile() refuses folders and FIFOs at either end",
  unix,
  async () => {
    await using dir = await testFolder();
    const file = await dir.put("a", "a");
    const fifo = await makeFifo(dir.at("fifo"));
    const { IsADirectory } = Deno.errors;
    for (const followLinks of [true, false]) {
      const options = { followLinks };
      await assertRejects(
        () => copyFile(fifo, file, options),
        TypeError,
        "FIFO",
      );
      await assertRejects(
        () => copyFile(file, fifo, options),
        TypeError,
        "FIFO",
      );
      await assertRejects(
        () => copyFile(dir.path, file, options),
        IsADirectory,
      );
      await assertRejects(
        () => copyFile(file, dir.path, options),
        IsADirectory,
      );
    }
  },
);

Deno.test(
  "copyFile() keeps holes at the start, inside and at the end",
  unix,
  async () => {
    await using dir = await testFolder();
    const size = (3 << 20) + 5;
    for (const places of [[], [0], [4090, 1 << 20], [size - 10]]) {
      const from = await dir.put("from", "");
      using file = await Deno.open(from, { write: true });
      await file.truncate(size);
      for (const at of places) {
        await file.seek(at, 0);
        await file.write(noise(10));
      }
      assertEquals(await copyFile(from, dir.at("to")), size);
      assertBytes(await Deno.readFile(dir.at("to")), await Deno.readFile(from));
      const [source, copy] = [await file.stat(), await Deno.stat(dir.at("to"))];
      assertEquals(Math.max(copy.blocks, source.blocks), source.blocks);
    }
  },
);

Deno.test(
  "copyFile() puts a link over one that leads to the same file, or round in a loop",
  unix,
  async () => {
    await using dir = await testFolder();
    await dir.put("a", "a");
    const links = { one: "a", two: "one", three: "a", loop: "loop" };
    for (const [name, to] of Object.entries(links)) {
      await Deno.symlink(
        to,
        dir.at(name),
      );
    }
    const run = (from, to) =>
      copyFile(dir.at(from), dir.at(to), { followLinks: false });
    for (const name of ["two", "loop", "one"]) {
      await run(name, "three");
      assertEquals(await Deno.readLink(dir.at("three")), links[name]);
    }
    await assertRejects(() => run("two", "a"), TypeError, "same file");
    await assertRejects(() => run("loop", "./loop"), TypeError, "same file");
  },
);
