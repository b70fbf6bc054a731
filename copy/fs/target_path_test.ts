import { pathToFileURL } from "node:url";
import { assertEquals, assertRejects } from "@std/assert";
import {
  isWindows,
  makeFifo,
  runWithFilePermissions,
  testFolder,
} from "./_test_folder.ts";
import { resolveTarget } from "./target_path.ts";

const unix = { ignore: isWindows };

Deno.test("resolveTarget() tells the kinds apart", unix, async () => {
  await using dir = await testFolder();
  const kinds = {
    file: await dir.put("file", ""),
    folder: dir.path,
    missing: dir.at("no/such"),
    special: await makeFifo(dir.at("fifo")),
  };
  for (const [kind, path] of Object.entries(kinds)) {
    assertEquals(await resolveTarget(path), { path, kind });
    assertEquals(await resolveTarget(pathToFileURL(path)), { path, kind });
  }
});

Deno.test(
  "resolveTarget() follows links as the system does",
  unix,
  async () => {
    await using dir = await testFolder();
    await dir.put("deep/er/other", "");
    await Deno.symlink("deep/er", dir.at("short"));
    await Deno.symlink("../data", dir.at("deep/er/link"));
    await Deno.symlink(dir.at("short/link"), dir.at("first"));
    const path = dir.at("deep/data");
    assertEquals(await resolveTarget(dir.at("first")), {
      path,
      kind: "missing",
    });
    await dir.put("deep/data", "");
    assertEquals(await resolveTarget(dir.at("first")), { path, kind: "file" });
  },
);

Deno.test("resolveTarget() fails on a loop of links", unix, async () => {
  await using dir = await testFolder();
  await Deno.symlink("loop", dir.at("loop"));
  await assertRejects(
    () => resolveTarget(dir.at("loop")),
    Deno.errors.FilesystemLoop,
  );
});

Deno.test(
  "resolveTarget() calls a redirected descriptor special",
  unix,
  async () => {
    const { open } = await import("node:fs/promises");
    await using dir = await testFolder();
    const handle = await open(dir.at("log"), "a");
    try {
      const path = dir.at("out");
      await Deno.symlink(`/dev/fd/${handle.fd}`, path);
      assertEquals(await resolveTarget(path), { path, kind: "special" });
    } finally {
      await handle.close();
    }
  },
);

Deno.test(
  "resolveTarget() needs no more than file permissions",
  unix,
  async () => {
    const kind = await runWithFilePermissions(`
    import { resolveTarget } from "${import.meta.resolve("./target_path.ts")}";
    console.log((await resolveTarget("/dev/null")).kind);`);
    assertEquals(kind, "special");
  },
);

Deno.test("resolveTarget() refuses what is not a path", async () => {
  for (const path of ["", "a\0b", new URL("https://localhost/"), 7]) {
    await assertRejects(() => resolveTarget(path as string), TypeError, "path");
  }
});
