import { assertEquals, assertRejects } from "@std/assert";
import { noise } from "../../../io/_test_tools.ts";
import { assertRejectsWith } from "../../_test_tools.ts";
import { copy } from "../../mod.ts";
import { handlePrototype, swap, testFolder } from "../_test_folder.ts";
import * as fs from "../mod.ts";

const full = Object.assign(new Error("No space left on device (os error 28)"), {
  code: "ENOSPC",
});
const fail = () => Promise.reject(full);

async function assertNames(call, verb, path) {
  const { message, code, cause } = await assertRejects(call);
  assertEquals(message, `Cannot ${verb} ${path}: No space left on device`);
  assertEquals([code, cause], ["ENOSPC", full]);
}

Deno.test("an error of the disk names the path, and keeps its code", async () => {
  await using dir = await testFolder();
  const from = await dir.put("from", noise((4 << 20) + 1));
  const to = await dir.put("to", "old");
  const options = { onProgress() {}, sync: true };
  for (const step of ["write", "sync", "read"]) {
    using _ = swap(Deno.FsFile.prototype, step, fail);
    const named = step === "read" ? ["read", from] : ["write", to];
    await assertNames(() => fs.copyFile(from, to, options), ...named);
    await assertNames(() => fs.appendFileTo(from, to, options), ...named);
    if (step === "read") continue;
    await assertNames(() => fs.writeFileAtomic(to, noise(9)), ...named);
  }
  const prototype = await handlePrototype();
  using _read = swap(prototype, "read", fail);
  using _write = swap(prototype, "write", fail);
  await assertNames(() => fs.readFileWithInfo(from), "read", from);
  await using reader = await fs.openDirectReader(from);
  await assertNames(() => reader.read(new Uint8Array(1)), "read", from);
  const writer = await fs.openDirectWriter(to);
  await assertNames(() => copy(noise(9), writer, { close: true }), "write", to);
});

Deno.test("an error of the source is not blamed on the target", async () => {
  await using dir = await testFolder();
  await assertRejectsWith(
    fs.writeFileAtomic(dir.at("a"), { read: fail }),
    full,
  );
});
