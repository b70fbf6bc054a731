import { assertEquals, assertRejects } from "@std/assert";
import { isWindows, modeOf, swap, testFolder } from "./_test_folder.ts";
import { commitFile } from "./commit.ts";

async function commit(from: string, to: string, replace?: boolean) {
  using file = await Deno.open(from, { write: true });
  return await commitFile(file, from, to, { replace });
}

Deno.test("commitFile() replaces a file and keeps its mode", {
  ignore: isWindows,
}, async () => {
  await using dir = await testFolder();
  const to = await dir.put("data", "old");
  await Deno.chmod(to, 0o4750);
  assertEquals(await commit(await dir.put("part", "new"), to), to);
  assertEquals(await dir.text("data"), "new");
  assertEquals(await modeOf(to), 0o750);
  assertEquals(await dir.names(), ["data"]);
});

Deno.test("commitFile() syncs before the move and keeps the lock", async () => {
  await using dir = await testFolder();
  const from = await dir.put("part", "new");
  using file = await Deno.open(from, { write: true });
  await file.lock(true);
  let atSync;
  file.sync = async () => void (atSync = await dir.names());
  await commitFile(file, from, dir.at("data"));
  assertEquals(atSync, ["part"]);
  using other = await Deno.open(dir.at("data"));
  assertEquals(await other.tryLock(true), false);
});

for (const links of [true, false]) {
  Deno.test(`commitFile() numbers racing files, hard links: ${links}`, async () => {
    const refuse = () => Promise.reject(new Deno.errors.NotSupported());
    using _ = swap(Deno, "link", links ? Deno.link : refuse);
    await using dir = await testFolder();
    const to = await dir.put("data.tar.gz", "old");
    const paths = await Promise.all(
      ["a", "b", "c"].map(async (id) =>
        commit(await dir.put(id, id), to, false)
      ),
    );
    const texts = paths.map((path) => Deno.readTextFileSync(path));
    assertEquals(texts, ["a", "b", "c"]);
    assertEquals(await dir.text("data.tar.gz"), "old");
    assertEquals(await dir.names(), [
      "data-1.tar.gz",
      "data-2.tar.gz",
      "data-3.tar.gz",
      "data.tar.gz",
    ]);
  });
}

Deno.test("commitFile() counts a dangling link as taken", {
  ignore: isWindows,
}, async () => {
  await using dir = await testFolder();
  await Deno.symlink("elsewhere", dir.at("data"));
  await commit(await dir.put("part", "new"), dir.at("data"), false);
  assertEquals(await dir.names(), ["data", "data-1"]);
});

Deno.test("commitFile() cuts a long stem to make room for the number", async () => {
  await using dir = await testFolder();
  const to = await dir.put(`${"é".repeat(125)}.json`, "old");
  const path = await commit(await dir.put("part", "new"), to, false);
  assertEquals(path, dir.at(`${"é".repeat(124)}-1.json`));
});

Deno.test("commitFile() leaves the file where it was on failure", async () => {
  await using dir = await testFolder();
  const from = await dir.put("part", "new");
  for (const replace of [true, false]) {
    await assertRejects(
      () => commit(from, dir.at("missing/data"), replace),
      Deno.errors.NotFound,
    );
  }
  assertEquals(await dir.names(), ["part"]);
});
