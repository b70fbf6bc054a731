import { assert, assertEquals, assertRejects } from "@std/assert";
import { assertRejectsWith } from "../../_test_tools.ts";
import {
  isWindows,
  makeFifo,
  modeOf,
  swap,
  type TestFolder,
  testFolder,
} from "../_test_folder.ts";
import { isSameFile } from "../is_same_file.ts";
import { copyFolder } from "./copy_folder.ts";

const unix = { ignore: isWindows };
const error = new Error("on purpose");

/** All that a copy must keep, as lines. */
function snapshot(path: string, name = "."): string[] {
  const { mode, mtime, isFile, isSymlink } = Deno.lstatSync(path);
  const head = `${name} ${mode!.toString(8)} ${+mtime!}`;
  if (isSymlink) return [`${head} -> ${Deno.readLinkSync(path)}`];
  if (isFile) return [`${head} ${Deno.readTextFileSync(path)}`];
  return [...Deno.readDirSync(path)].flatMap((entry) =>
    snapshot(`${path}/${entry.name}`, `${name}/${entry.name}`)
  ).concat(head).sort();
}

async function plant(dir: TestFolder) {
  for (let i = 0; i < 12; i++) await dir.put(`from/many/${i}`, "ab");
  await Deno.chmod(await dir.put("from/deep/er/run", "#!"), 0o751);
  await Deno.mkdir(dir.at("from/empty"), { mode: 0o710 });
  await Deno.symlink("..", dir.at("from/deep/loop"));
  await Deno.symlink("nowhere", dir.at("from/dangling"));
  for (const name of ["", "many", "many/3", "deep/er", "empty"]) {
    await Deno.utime(dir.at(`from/${name}`), 1000, 2000 + name.length);
  }
  return dir.at("from");
}

for (const hardLink of [false, true]) {
  Deno.test(
    `copyFolder() keeps modes, times and links, hardLink: ${hardLink}`,
    unix,
    async () => {
      await using dir = await testFolder();
      const from = await plant(dir);
      const to = dir.at("new/parent/to");
      for (const round of ["into nothing", "over itself"]) {
        let last;
        const size = await copyFolder(from, to, {
          hardLink,
          onProgress: ({ written, total }) => last = [written, total],
        });
        assertEquals([size, last], [26, [26, 26]], round);
        assertEquals(snapshot(to), snapshot(from), round);
        assertEquals(
          await isSameFile(`${from}/many/0`, `${to}/many/0`),
          hardLink,
        );
      }
    },
  );
}

Deno.test(
  "copyFolder() fills folders that are read-only, twice",
  unix,
  async () => {
    await using dir = await testFolder();
    await Deno.chmod(await dir.put("from/a", "a"), 0o444);
    await Deno.chmod(dir.at("from"), 0o555);
    for (let i = 0; i < 2; i++) await copyFolder(dir.at("from"), dir.at("to"));
    assertEquals(snapshot(dir.at("to")), snapshot(dir.at("from")));
    {
      using _ = swap(Deno, "rename", () => Promise.reject(error));
      await assertRejectsWith(copyFolder(dir.at("from"), dir.at("to")), error);
    }
    assertEquals(await modeOf(dir.at("to")), 0o555);
    for (const name of ["from", "to"]) await Deno.chmod(dir.at(name), 0o700);
  },
);

Deno.test(
  "copyFolder() merges, and never writes through a link",
  unix,
  async () => {
    await using dir = await testFolder();
    await dir.put("from/a", "new");
    await dir.put("to/other", "kept");
    await dir.put("outside/a", "safe");
    await Deno.symlink("../outside/a", dir.at("to/a"));
    const run = () => copyFolder(dir.at("from"), dir.at("to"));
    await run();
    assertEquals([await dir.text("to/a"), await dir.text("to/other")], [
      "new",
      "kept",
    ]);
    await dir.put("from/sub/a", "new");
    await Deno.symlink("../outside", dir.at("to/sub"));
    await assertRejects(run, Deno.errors.NotADirectory);
    assertEquals(await dir.text("outside/a"), "safe");
  },
);

Deno.test("copyFolder() refuses to write into its source", unix, async () => {
  await using dir = await testFolder();
  await dir.put("a/b/b/file", "content");
  await Deno.symlink("a/b", dir.at("link"));
  const before = snapshot(dir.path);
  for (
    const [from, to] of [
      ["a", "a"],
      ["a/b", "link/"],
      ["a", "a/new/deep"],
      ["a", "a/..new"],
      ["a", "link/new"],
      ["a", "missing/../link/new"],
      ["a/b", "a"],
    ]
  ) {
    const copying = copyFolder(dir.at(from!), dir.at(to!));
    await assertRejects(() => copying, TypeError, "Cannot copy");
  }
  assertEquals(snapshot(dir.path), before);
  await copyFolder(dir.at("a"), dir.at("a2"));
  await copyFolder(dir.at("a/b/b"), dir.at("a"));
  assertEquals(await dir.names("a"), ["b", "file"]);
});

Deno.test(
  "copyFolder() leaves only whole files after an abort",
  unix,
  async () => {
    await using dir = await testFolder();
    for (let i = 0; i < 20; i++) {
      await dir.put(`from/${i}`, "new");
      await dir.put(`to/${i}`, "old");
    }
    const controller = new AbortController();
    // A sync cannot be called off, and would outlast the test.
    using _sync = swap(Deno.FsFile.prototype, "sync", () => Promise.resolve());
    const { rename } = Deno;
    using _ = swap(Deno, "rename", (...args) => {
      controller.abort(error);
      return rename(...args);
    });
    await assertRejectsWith(
      copyFolder(dir.at("from"), dir.at("to"), controller),
      error,
    );
    const names = await dir.names("to");
    assertEquals(names, await dir.names("from"));
    const texts = await Promise.all(
      names.map((name) => dir.text(`to/${name}`)),
    );
    assertEquals(texts.sort(), ["new", ...Array(19).fill("old")]);
  },
);

Deno.test("copyFolder() fails on a FIFO, or leaves it out", unix, async () => {
  await using dir = await testFolder();
  const file = await dir.put("from/a", "a");
  await makeFifo(dir.at("from/fifo"));
  const [from, to] = [dir.at("from"), dir.at("to")];
  await assertRejects(() => copyFolder(from, to), TypeError, "skipSpecial");
  await copyFolder(from, to, { skipSpecial: true });
  assertEquals(await dir.names("to"), ["a"]);
  await assertRejects(() => copyFolder(file, to), Deno.errors.NotADirectory);
  assert((await Deno.stat(to)).isDirectory);
});

Deno.test(
  "copyFolder() leaves the mode of a folder that exists",
  unix,
  async () => {
    await using dir = await testFolder();
    await dir.put("from/sub/a", "a");
    await dir.put("to/sub/b", "b");
    const modes = {
      from: 0o700,
      "from/sub": 0o777,
      to: 0o1777,
      "to/sub": 0o750,
    };
    for (const [name, mode] of Object.entries(modes)) {
      await Deno.chmod(
        dir.at(name),
        mode,
      );
    }
    // As for a folder that is someone else's.
    const { utime } = Deno;
    using _ = swap(
      Deno,
      "utime",
      (path, ...times) =>
        Deno.statSync(path).isDirectory
          ? Promise.reject(new Deno.errors.PermissionDenied())
          : utime(path, ...times),
    );
    await copyFolder(dir.at("from"), dir.at("to"));
    assertEquals(await dir.names("to/sub"), ["a", "b"]);
    for (const [name, mode] of Object.entries(modes)) {
      assertEquals(await modeOf(dir.at(name)), mode, name);
    }
  },
);

Deno.test(
  "copyFolder() gets the modes right when it is repeated after a failure",
  unix,
  async () => {
    await using dir = await testFolder();
    await dir.put("from/sub/a", "a");
    await Deno.chmod(dir.at("from/sub"), 0o775);
    const run = () => copyFolder(dir.at("from"), dir.at("to"));
    {
      using _ = swap(Deno, "rename", () => Promise.reject(error));
      await assertRejectsWith(run(), error);
    }
    await run();
    assertEquals(snapshot(dir.at("to")), snapshot(dir.at("from")));
  },
);

Deno.test("copyFolder() says so when a name or a link is not UTF-8", {
  ignore: Deno.build.os !== "linux",
}, async () => {
  const scripts = [
    "touch $bad",
    "mkdir $bad",
    "ln -s $bad link",
    "touch $bad caf\uFFFD",
  ];
  for (const script of scripts) {
    await using dir = await testFolder();
    await dir.put("from/real\uFFFD", "a");
    await copyFolder(dir.at("from"), dir.at("to"));
    const args = ["-c", `bad=$(printf 'caf\\351'); ${script}`];
    await new Deno.Command("sh", { args, cwd: dir.at("from") }).output();
    for (const options of [{}, { onProgress() {} }]) {
      const { message } = await assertRejects(
        () => copyFolder(dir.at("from"), dir.at("to"), options),
        Deno.errors.InvalidData,
        "not valid UTF-8",
      );
      assert(message.includes(dir.at("from/")), message);
    }
  }
});
