import { assertEquals, assertRejects } from "@std/assert";
import { countingController, never } from "../../../io/_test_tools.ts";
import { assertRejectsWith, turn } from "../../_test_tools.ts";
import { runWithFilePermissions } from "../_test_folder.ts";
import { fileJob } from "./file_job.ts";

const error = new Error("on purpose");

Deno.test("fileJob() lets an aborted job clean up, or finish", async () => {
  for (const finishes of [false, true]) {
    const controller = countingController();
    let cleaned = false;
    const job = fileJob("test", controller, async (watchdog) => {
      controller.abort(error);
      await turn();
      cleaned = true;
      if (!finishes) watchdog.throwIfFailed();
      return "done";
    });
    if (finishes) assertEquals(await job, "done");
    else await assertRejectsWith(job, error);
    assertEquals([cleaned, controller.listeners.size], [true, 0]);
  }
});

Deno.test("fileJob() does not wait for a call that hangs", async () => {
  await assertRejects(
    () => fileJob("test", { timeout: 1 }, never),
    Error,
    "timeout",
  );
});

Deno.test("every helper works with only file permissions, and says that it needs files", async () => {
  const output = await runWithFilePermissions(`
    import * as fs from "${import.meta.resolve("../mod.ts")}";
    const root = await Deno.makeTempDir();
    const dir = await fs.createUniqueFolder(root + "/dir");
    (await fs.createUniqueFile(dir + "/a")).file.close();
    await fs.writeFileAtomic(dir + "/a", new Blob(["ab"]));
    await fs.copyFile(dir + "/a", dir + "/b");
    await fs.appendFileTo(dir + "/a", dir + "/b", { sync: true });
    await Deno.symlink("a", dir + "/link");
    await fs.copyFolder(dir, root + "/copy");
    const reader = await fs.openDirectReader(root + "/copy/b");
    await reader.readable.pipeTo((await fs.openDirectWriter(dir + "/c")).writable);
    console.log((await fs.readFileWithInfo(dir + "/c")).bytes.length);
    await Deno.remove(root, { recursive: true });
    Object.defineProperty(Deno, "version", { value: undefined });
    Object.defineProperty(globalThis, "process", { value: undefined });
    for (const [name, fn] of Object.entries(fs)) {
      if (name === "splitExtension") continue;
      const { message } = await fn("a", "b").catch((error) => error);
      if (!message.startsWith("Cannot call " + name + "()")) console.log(name);
    }`);
  assertEquals(output, "4");
});
