import { assertEquals } from "@std/assert";
import { bytes } from "../../io/_test_tools.ts";
import { toWriter } from "../../io/reader.ts";
import { awkwardWriter } from "../../testing/mod.ts";
import { assertRejectsWith } from "../_test_tools.ts";
import { ensureWrite, multiWriter, sliceWriter, writeBehind } from "../mod.ts";

function recorder() {
  const calls: unknown[] = [];
  const sink = {
    write: (p: Uint8Array) => (calls.push(p.length), Promise.resolve(p.length)),
    close: () => void calls.push("close"),
    abort: () => void calls.push("abort"),
  };
  return { calls, sink };
}

Deno.test("ensureWrite() writes once before close, through other writers too", async () => {
  for (
    const wrap of [
      (sink) => sink,
      toWriter,
      writeBehind,
      (sink) => multiWriter([sink]),
      (sink) => sliceWriter(sink, { skip: 1 }),
      (sink) => new WritableStream(sink),
    ]
  ) {
    const { calls, sink } = recorder();
    const writer = ensureWrite(wrap(sink));
    await writer.write(new Uint8Array());
    assertEquals(writer.written, false);
    await writer.close();
    assertEquals([calls, writer.written], [[0, "close"], true]);
  }
});

Deno.test("ensureWrite() adds nothing after a write, or at an abort", async () => {
  const { calls, sink } = recorder();
  const writer = ensureWrite(sink);
  await writer.write(bytes("ab"));
  assertEquals(writer.written, true);
  await writer.close();
  await ensureWrite(sink).abort();
  assertEquals(calls, [2, "close", "abort"]);
});

Deno.test("ensureWrite() aborts the sink if the empty write fails", async () => {
  const error = new Error("on purpose");
  const sink = awkwardWriter({ failAt: 0, error });
  await assertRejectsWith(ensureWrite(sink).close(), error);
  assertEquals(sink.state, "aborted");
});
