import { assertEquals, assertThrows } from "@std/assert";
import { awkwardWriter, everyCut } from "../../testing/mod.ts";
import { copy, sliceWriter } from "../mod.ts";

Deno.test("sliceWriter() passes on the window, however it is written", async () => {
  for (const chunks of everyCut("abcde")) {
    for (const skip of [0, 2, 5, 6]) {
      for (const limit of [0, 2, 5, Infinity]) {
        const sink = awkwardWriter();
        assertEquals(await copy(chunks, sliceWriter(sink, { skip, limit })), 5);
        assertEquals(sink.text(), "abcde".slice(skip, skip + limit));
      }
    }
  }
});

Deno.test("sliceWriter() checks the window before it locks a stream", () => {
  const stream = new WritableStream();
  assertThrows(() => sliceWriter(stream, { skip: -1 }), RangeError, "skip");
  assertThrows(() => sliceWriter(stream, { limit: NaN }), RangeError, "limit");
  assertEquals(stream.locked, false);
});
