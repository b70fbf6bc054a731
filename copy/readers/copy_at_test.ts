import { assertEquals, assertRejects } from "@std/assert";
import { assertBytes, noise } from "../../io/_test_tools.ts";
import { awkwardWriter } from "../../testing/mod.ts";
import { assertPending, assertRejectsWith, gatedSink } from "../_test_tools.ts";
import { testFolder } from "../fs/_test_folder.ts";
import { copyAt } from "../mod.ts";

const content = noise(400_000);

Deno.test("copyAt() copies stretches side by side, and keeps the position", async () => {
  await using dir = await testFolder();
  using file = await Deno.open(await dir.put("a", content));
  await file.seek(7, Deno.SeekMode.Start);
  const ranges = [{}, { offset: 0 }, { offset: 9, limit: 1e5 }, {
    offset: 1e6,
  }];
  await Promise.all(ranges.map(async (range) => {
    const { offset = 7, limit = Infinity } = range;
    const sink = awkwardWriter({ size: 50_000 });
    const expected = content.subarray(offset, offset + limit);
    assertEquals(await copyAt(file, sink, range), expected.length);
    assertBytes(sink.bytes(), expected);
    assertEquals(sink.state, "open");
  }));
  assertEquals(await file.seek(0, Deno.SeekMode.Current), 7);
});

Deno.test("copyAt() closes the file when it is aborted", async () => {
  await using dir = await testFolder();
  const file = await Deno.open(await dir.put("a", content));
  const controller = new AbortController();
  const copying = copyAt(file, gatedSink(), { signal: controller.signal });
  await assertPending(copying);
  controller.abort();
  await assertRejectsWith(copying, controller.signal.reason);
  await assertRejects(() => file.stat(), Deno.errors.BadResource);
});

Deno.test("copyAt() refuses what cannot seek", async () => {
  const blob = new Blob() as never;
  await assertRejects(() => copyAt(blob, gatedSink()), TypeError, "seek()");
});
