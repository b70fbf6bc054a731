import { assertEquals, assertRejects } from "@std/assert";
import { bytes } from "../../io/_test_tools.ts";
import { assertRejectsWith } from "../_test_tools.ts";
import { isWindows, modeOf, swap, testFolder } from "./_test_folder.ts";
import { createUniqueFile, createUniqueFolder } from "./create_unique.ts";

Deno.test("createUniqueFile() gives each racer a file of its own", async () => {
  await using dir = await testFolder();
  await Promise.all(["x", "y", "z"].map(async (id) => {
    using made = await createUniqueFile(dir.at("a.tar.gz"));
    await made.file.write(bytes(id));
    assertEquals(await Deno.readTextFile(made.path), id);
  }));
  assertEquals(await dir.names(), ["a-1.tar.gz", "a-2.tar.gz", "a.tar.gz"]);
});

Deno.test("createUniqueFolder() numbers the whole name", async () => {
  await using dir = await testFolder();
  await dir.put("v1.x", "a file");
  const paths = await Promise.all(
    ["v1.x", "v1.x/"].map((name) => createUniqueFolder(dir.at(name))),
  );
  assertEquals(paths.sort(), [dir.at("v1.x-1"), dir.at("v1.x-2")]);
});

Deno.test("a dangling link counts as taken, and the mode applies", {
  ignore: isWindows,
}, async () => {
  await using dir = await testFolder();
  await Deno.symlink("elsewhere", dir.at(".env"));
  using made = await createUniqueFile(dir.at(".env"), { mode: 0o400 });
  const folder = await createUniqueFolder(dir.at(".env"), { mode: 0o700 });
  assertEquals(await dir.names(), [".env", ".env-1", ".env-2"]);
  assertEquals([await modeOf(made.path), await modeOf(folder)], [0o400, 0o700]);
});

Deno.test("a failure or an abort creates nothing", async () => {
  await using dir = await testFolder();
  for (const create of [createUniqueFile, createUniqueFolder]) {
    await assertRejects(() => create(dir.at("no/a")), Deno.errors.NotFound);
  }
  const controller = new AbortController();
  const { open } = Deno;
  using _ = swap(
    Deno,
    "open",
    (...args) => (controller.abort(), open(...args)),
  );
  const creating = createUniqueFile(dir.at("a"), controller);
  await assertRejectsWith(creating, controller.signal.reason);
  assertEquals(await dir.names(), []);
});

Deno.test("the number goes before the extension that the caller chooses", async () => {
  await using dir = await testFolder();
  const path = await dir.put("report.txt.s3", "taken");
  const names = { ".txt.s3": "report-1.txt.s3", "": "report.txt.s3-1" };
  for (const [extension, name] of Object.entries(names)) {
    using made = await createUniqueFile(path, { extension });
    assertEquals(made.path, dir.at(name));
  }
  assertEquals(
    await createUniqueFolder(path, { extension: ".s3" }),
    dir.at("report.txt-1.s3"),
  );
  for (const extension of [".csv", "/free.txt", 3]) {
    await assertRejects(
      () => createUniqueFile(dir.at("free.txt"), { extension }),
      TypeError,
      "extension",
    );
  }
});
