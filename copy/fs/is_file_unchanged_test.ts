import { assertEquals, assertRejects } from "@std/assert";
import { testFolder } from "./_test_folder.ts";
import { isFileUnchanged } from "./is_file_unchanged.ts";

Deno.test("isFileUnchanged() notices each kind of change, but not a read", async () => {
  await using dir = await testFolder();
  const changes: Record<string, (path: string) => Promise<unknown>> = {
    edited: (path) => Deno.writeTextFile(path, "new"),
    removed: (path) => Deno.remove(path),
    async replaced(path) {
      await Deno.utime(await dir.put("other", "old"), 1000, 1000);
      await Deno.rename(dir.at("other"), path);
    },
    async "edited, with its time put back"(path) {
      const { ctime } = await Deno.stat(path);
      await Deno.writeTextFile(path, "new");
      do await Deno.utime(path, 1000, 1000); while (
        +(await Deno.stat(path)).ctime! === +ctime!
      );
    },
  };
  for (const [name, change] of Object.entries(changes)) {
    const path = await dir.put(name, "old");
    await Deno.utime(path, 1000, 1000);
    const info = await Deno.stat(path);
    await Deno.readFile(path);
    assertEquals(await isFileUnchanged(path, info), true, name);
    await change(path);
    assertEquals(await isFileUnchanged(path, info), false, name);
  }
  await assertRejects(
    () => isFileUnchanged("a", "b" as never),
    TypeError,
    "info",
  );
});
