import { assertEquals, assertRejects } from "@std/assert";
import { bytes } from "../../io/_test_tools.ts";
import { TimeoutError } from "../../io/errors.ts";
import { awkwardReader, awkwardSources } from "../../testing/mod.ts";
import { assertRejectsWith } from "../_test_tools.ts";
import {
  beforeFileWrites,
  isWindows,
  makeFifo,
  modeOf,
  swap,
  testFolder,
} from "./_test_folder.ts";
import { copyFile, writeFileAtomic } from "./mod.ts";

const unix = { ignore: isWindows };
const error = new Error("on purpose");

Deno.test("writeFileAtomic() takes any source, and the longest name", async () => {
  await using dir = await testFolder();
  const name = "n".repeat(255);
  for (const { name: way, source } of awkwardSources("new").slice(3, 6)) {
    assertEquals(await writeFileAtomic(dir.at(name), source), 3, way);
    assertEquals([await dir.text(name), await dir.names()], ["new", [name]]);
  }
});

Deno.test("writeFileAtomic() shows nothing until the end", unix, async () => {
  await using dir = await testFolder();
  const path = await dir.put("a", "old");
  await Deno.chmod(path, 0o640);
  await Deno.symlink("a", dir.at("link"));
  await writeFileAtomic(
    dir.at("link"),
    async function* () {
      yield bytes("ne");
      const [temporary] = await dir.names();
      assertEquals(await modeOf(dir.at(temporary!)), 0o600);
      assertEquals(await dir.text("a"), "old");
      yield bytes("w");
    }(),
  );
  assertEquals([await dir.text("a"), await modeOf(path)], ["new", 0o640]);
  assertEquals((await Deno.lstat(dir.at("link"))).isSymlink, true);
});

Deno.test(
  "writeFileAtomic() sets a mode, or leaves it to the umask",
  unix,
  async () => {
    await using dir = await testFolder();
    await writeFileAtomic(dir.at("a"), []);
    assertEquals(
      await modeOf(dir.at("a")),
      await modeOf(await dir.put("b", "")),
    );
    await writeFileAtomic(dir.at("a"), [], { mode: 0o477 });
    assertEquals(await modeOf(dir.at("a")), 0o477);
  },
);

Deno.test("writeFileAtomic() leaves the old file, whichever step fails", async () => {
  const fail = () => Promise.reject(error);
  const steps: Record<string, (abort: () => void) => Disposable | void> = {
    "an early abort": (abort) => abort(),
    open: () => swap(Deno, "open", fail),
    write: () => beforeFileWrites((n) => n === 1 && fail()),
    "an abort in a write": (abort) => beforeFileWrites(abort),
    sync: () => swap(Deno.FsFile.prototype, "sync", fail),
    "an abort in the sync": (abort) =>
      swap(Deno.FsFile.prototype, "sync", () => Promise.resolve(abort())),
    rename: () => swap(Deno, "rename", fail),
  };
  await using dir = await testFolder();
  const path = await dir.put("a", "old");
  for (const [step, sabotage] of Object.entries(steps)) {
    const controller = new AbortController();
    const { signal } = controller;
    const source = awkwardReader("new");
    {
      using _ = sabotage(() => controller.abort(error)) ?? undefined;
      await assertRejectsWith(writeFileAtomic(path, source, { signal }), error);
    }
    const after = [await dir.text("a"), await dir.names(), source.closed];
    assertEquals(after, ["old", ["a"], true], step);
  }
});

Deno.test("writeFileAtomic() gives up on a source that stalls", async () => {
  await using dir = await testFolder();
  for (const limits of [{ idleTimeout: 5 }, { timeout: 5 }]) {
    const source = awkwardReader("new", { stallAt: 1 });
    const writing = writeFileAtomic(dir.at("a"), source, limits);
    await assertRejects(() => writing, TimeoutError);
    assertEquals([await dir.names(), source.closed], [[], true]);
  }
});

Deno.test("writeFileAtomic() closes the source on success only if asked", async () => {
  await using dir = await testFolder();
  for (const close of [false, true]) {
    const source = awkwardReader("a");
    await writeFileAtomic(dir.at("a"), source, { close });
    assertEquals(source.closed, close);
  }
});

Deno.test(
  "writeFileAtomic() refuses bad arguments and odd targets",
  unix,
  async () => {
    await using dir = await testFolder();
    const path = dir.at("a");
    await assertRejects(
      () => writeFileAtomic(path, "a" as never),
      TypeError,
      "encode",
    );
    await assertRejects(
      () => writeFileAtomic(path, [], { mode: 1e6 }),
      RangeError,
    );
    await assertRejects(
      () => writeFileAtomic(dir.path, []),
      Deno.errors.IsADirectory,
    );
    const fifo = await makeFifo(dir.at("fifo"));
    await assertRejects(() => writeFileAtomic(fifo, []), TypeError, "FIFO");
    assertEquals(await dir.names(), ["fifo"]);
  },
);

Deno.test("a failure names the target, not its temporary file", async () => {
  await using dir = await testFolder();
  await writeFileAtomic(dir.at("a"), bytes("a"));
  const to = dir.at("no/b");
  const { NotFound } = Deno.errors;
  await assertRejects(() => writeFileAtomic(to, bytes("b")), NotFound, to);
  await assertRejects(() => copyFile(dir.at("a"), to), NotFound, to);
});

/** A source that gives `content` once it is opened, and fails without any. */
function gated(content?: string) {
  const { promise, resolve } = Promise.withResolvers<void>();
  async function* chunks() {
    await promise;
    if (content === undefined) throw error;
    yield bytes(content);
  }
  return { source: chunks(), open: resolve };
}

Deno.test(
  "of overlapping writes the last call wins, in whatever order they end",
  unix,
  async () => {
    await using dir = await testFolder();
    await Deno.symlink("a", dir.at("link"));
    await Deno.symlink(".", dir.at("here"));
    for (const order of ["012", "021", "102", "120", "201", "210"]) {
      const calls = ["a", "link", "here/a"].map((name, i) => {
        const { source, open } = gated(`${i}`);
        return { open, done: writeFileAtomic(dir.at(name), source) };
      });
      let latest = 0;
      for (const i of Array.from(order, Number)) {
        calls[i].open();
        assertEquals(await calls[i].done, 1);
        latest = Math.max(latest, i);
        assertEquals(await dir.text("a"), `${latest}`, order);
      }
      assertEquals(await dir.names(), ["a", "here", "link"]);
    }
  },
);

Deno.test("a later write that fails, or is to another file, outdates none", async () => {
  await using dir = await testFolder();
  const [first, failing] = [gated("first"), gated()];
  const writing = writeFileAtomic(dir.at("a"), first.source);
  failing.open();
  await assertRejectsWith(writeFileAtomic(dir.at("a"), failing.source), error);
  await writeFileAtomic(dir.at("b"), bytes("other"));
  first.open();
  await writing;
  assertEquals(await dir.text("a"), "first");
});

Deno.test("a write that is overtaken before it has found its path loses too", async () => {
  await using dir = await testFolder();
  const { promise, resolve } = Promise.withResolvers<void>();
  const { stat } = Deno;
  let calls = 0;
  using _ = swap(Deno, "stat", async (path) => {
    if (calls++ === 0) await promise;
    return await stat(path);
  });
  const older = writeFileAtomic(dir.at("a"), bytes("older"));
  await writeFileAtomic(dir.at("a"), bytes("newer"));
  resolve();
  await older;
  assertEquals([await dir.text("a"), await dir.names()], ["newer", ["a"]]);
});
