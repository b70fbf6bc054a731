import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { awkwardReader } from "../testing/mod.ts";
import { bytes, text } from "./_test_tools.ts";
import { through } from "./through.ts";

async function* upper(source) {
  for await (const chunk of source) yield text(chunk).toUpperCase();
}

/** A stream that stalls after one chunk, and tells when it is cancelled. */
function stalling() {
  const cancelled = Promise.withResolvers();
  const stream = new ReadableStream({
    start: (controller) => controller.enqueue(bytes("a")),
    cancel: cancelled.resolve,
  });
  return { stream, cancelled: cancelled.promise };
}

Deno.test("through runs a generator over the stream", async () => {
  const stream = awkwardReader("abc").readable.pipeThrough(through(upper));
  assertEquals(await Array.fromAsync(stream), ["A", "B", "C"]);
});

Deno.test("through a ByteReader gives a byte stream, safe from a reused buffer", async () => {
  const { readable, writable } = through((source) => source);
  const writer = writable.getWriter();
  const buffer = bytes("a");
  const reading = readable.getReader({ mode: "byob" }).read(new Uint8Array(2), {
    min: 2,
  });
  await writer.write(buffer);
  await writer.write(buffer.fill(98));
  await writer.close();
  assertEquals(text((await reading).value), "ab");
});

Deno.test("through passes errors both ways", async () => {
  const broken = awkwardReader("abc", { failAt: 1 }).readable;
  await assertRejects(
    () => Array.fromAsync(broken.pipeThrough(through(upper))),
    Error,
    "on purpose",
  );

  const { stream, cancelled } = stalling();
  const failing = through(async function* () {
    yield await Promise.reject(new Error("no good"));
  });
  await assertRejects(
    () => Array.fromAsync(stream.pipeThrough(failing)),
    Error,
    "no good",
  );
  assertEquals((await cancelled).message, "no good");
});

Deno.test("cancelling the output cancels an input that is stalled", async () => {
  const { stream, cancelled } = stalling();
  const reader = stream.pipeThrough(through(upper)).getReader();
  await reader.read();
  const pending = reader.read();
  await reader.cancel("enough");
  assertEquals([await cancelled, (await pending).done], ["enough", true]);
});

Deno.test("through refuses a function that gives no async iterable", () => {
  assertThrows(() => through(() => 1), TypeError, "async iterable");
});
