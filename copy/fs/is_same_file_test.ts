import { pathToFileURL } from "node:url";
import { assertEquals } from "@std/assert";
import { isWindows, swap, testFolder } from "./_test_folder.ts";
import { isSameFile } from "./is_same_file.ts";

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
