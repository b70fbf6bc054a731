import { assertEquals, assertRejects } from "@std/assert";
import { assertBytes, noise } from "../../../io/_test_tools.ts";
import { concat } from "../../../io/chunks/bytes.ts";
import { assertRejectsWith } from "../../_test_tools.ts";
import { beforeFileWrites, swap, testFolder } from "../_test_folder.ts";
import { appendFileTo } from "./append_file_to.ts";

const error = new Error("on purpose");

Deno.test("appendFileTo() creates, appends, reports and syncs if asked", async () => {
  await using dir = await testFolder();
  const from = await dir.put("part", "ab");
  const synced: string[] = [];
  using _ = swap(Deno.FsFile.prototype, "sync", async () => {
    synced.push(await dir.text("all"));
  });
  assertEquals(await appendFileTo(from, dir.at("all")), 2);
  assertEquals(synced, []);
  let percent;
  await appendFileTo(from, dir.at("all"), {
    sync: true,
    onProgress: (progress) => percent = progress.percent,
  });
  assertEquals([synced[0], percent], ["abab", 100]);
});

Deno.test("appendFileTo() takes back half an append", async () => {
  await using dir = await testFolder();
  const from = await dir.put("part", noise(400_000));
  const to = await dir.put("all", "old");
  const controller = new AbortController();
  for (
    const fail of [() => Promise.reject(error), () => controller.abort(error)]
  ) {
    using _ = beforeFileWrites((n) => n === 1 && fail());
    await assertRejectsWith(appendFileTo(from, to, controller), error);
    assertEquals(await dir.text("all"), "old");
  }
});

Deno.test("appendFileTo() never cuts off what someone else appended", async () => {
  await using dir = await testFolder();
  const from = await dir.put("part", noise(400_000));
  const to = await dir.put("all", "old");
  using _ = beforeFileWrites((n) => {
    if (n === 0) return;
    Deno.writeTextFileSync(to, "theirs", { append: true });
    throw error;
  });
  await assertRejectsWith(appendFileTo(from, to), error);
  assertEquals((await dir.text("all")).slice(-6), "theirs");
});

Deno.test("appendFileTo() refuses itself, and creates nothing without a source", async () => {
  await using dir = await testFolder();
  const path = await dir.put("a", "ab");
  await Deno.link(path, dir.at("b"));
  await assertRejects(() => appendFileTo(path, dir.at("b")), TypeError, "same");
  const missing = () => appendFileTo(dir.at("no"), dir.at("c"));
  await assertRejects(missing, Deno.errors.NotFound);
  assertEquals([await dir.text("a"), await dir.names()], ["ab", ["a", "b"]]);
});

Deno.test("a failed append leaves no new file, and keeps an old empty one", async () => {
  await using dir = await testFolder();
  const from = await dir.put("part", noise(400_000));
  await dir.put("empty", "");
  for (const failing of [0, 1]) {
    for (const name of ["new", "empty"]) {
      using _ = beforeFileWrites((n) => n === failing && Promise.reject(error));
      await assertRejectsWith(appendFileTo(from, dir.at(name)), error);
      assertEquals(await dir.names(), ["empty", "part"]);
    }
  }
});

Deno.test("overlapping appends do not mix, nor lose bytes to one that fails", async () => {
  await using dir = await testFolder();
  const content = noise(400_000);
  const from = await dir.put("part", content);
  using _ = beforeFileWrites((n) => n === 1 && Promise.reject(error));
  const outcomes = await Promise.allSettled(
    [1, 2, 3].map(() => appendFileTo(from, dir.at("all"))),
  );
  assertEquals(outcomes.filter(({ reason }) => reason === error).length, 1);
  assertBytes(await Deno.readFile(dir.at("all")), concat([content, content]));
});
