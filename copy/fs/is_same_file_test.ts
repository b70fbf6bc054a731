import { pathToFileURL } from "node:url";
import { assertEquals } from "@std/assert";
import { isWindows, swap, testFolder } from "./_test_folder.ts";
import { copyFile, copyFolder, isSameFile } from "./mod.ts";

Deno.test("isSameFile() sees through spellings and links", {
  ignore: isWindows,
}, async () => {
  await using dir = await testFolder();
  const path = await dir.put("a", "same");
  await dir.put("sub/twin", "same");
  await Deno.link(path, dir.at("hard"));
  await Deno.symlink("a", dir.at("soft"));
  for (const name of ["a", "sub/../a", "hard", "soft"]) {
    assertEquals(
      await isSameFile(pathToFileURL(path), dir.at(name)),
      true,
      name,
    );
  }
  for (const name of ["sub/twin", "sub", "missing", "a/below"]) {
    assertEquals(await isSameFile(path, dir.at(name)), false, name);
  }
  assertEquals(await isSameFile(dir.at("missing"), dir.at("missing")), false);

  const { stat } = Deno;
  using _ = swap(Deno, "stat", async (p) => ({ ...await stat(p), ino: null }));
  assertEquals(await isSameFile(path, dir.at("soft")), true);
  assertEquals(await isSameFile(path, dir.at("sub/twin")), false);
});

Deno.test("inode numbers that round to one do not make files the same", {
  ignore: isWindows,
}, async () => {
  await using dir = await testFolder();
  const [a, b] = [await dir.put("from/a", "a"), await dir.put("from/b", "b")];
  await Deno.link(a, dir.at("hard a"));
  await Deno.link(b, dir.at("hard b"));
  await dir.put("from/sub/c", "c");
  const rounding = (name) => {
    const look = Deno[name];
    return swap(
      Deno,
      name,
      async (path) => ({
        ...await look(path),
        ino: 2 ** 63,
        ctime: new Date(0),
      }),
    );
  };
  using _stat = rounding("stat");
  using _lstat = rounding("lstat");
  assertEquals(await isSameFile(a, dir.at("hard a")), true);
  assertEquals(await isSameFile(a, dir.at("from/../from/a")), true);
  for (const name of ["from/b", "hard b", "from/sub/c", "from"]) {
    assertEquals(await isSameFile(a, dir.at(name)), false, name);
  }
  await dir.put("to/a", "x");
  await copyFolder(dir.at("from"), dir.at("to"), { hardLink: true });
  await copyFile(a, b);
  assertEquals([await dir.text("to/a"), await dir.text("from/b")], ["a", "a"]);
});
