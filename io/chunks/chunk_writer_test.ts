import { assertEquals, assertRejects } from "@std/assert";
import { awkwardWriter } from "../../testing/awkward/awkward_writer.ts";
import { bytes } from "../_test_tools.ts";
import { openWriter } from "./wrap.ts";

async function abortedBetweenCalls() {
  const controller = new AbortController();
  const sink = awkwardWriter();
  const writer = openWriter(sink, { signal: controller.signal });
  await writer.write(bytes("a"));
  controller.abort(new Error("enough"));
  assertEquals(sink.state, "aborted");
  return writer;
}

Deno.test("close() reports a limit that struck after the last write", async () => {
  const writer = await abortedBetweenCalls();
  await assertRejects(() => writer.close(), Error, "enough");
  await writer.close();
});

Deno.test("close() does not repeat what a write has reported", async () => {
  const writer = await abortedBetweenCalls();
  await assertRejects(() => writer.write(bytes("b")), Error, "enough");
  await writer.close();
});
