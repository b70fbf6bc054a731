import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { bytes, text } from "../../io/_test_tools.ts";
import { keepOpen, LimitError, toReader } from "../../io/reader.ts";
import { awkwardReader, everyCut } from "../../testing/mod.ts";
import { limitBytes, readAll } from "../mod.ts";

Deno.test("limitBytes() cuts anywhere, and leaves the rest to a reader", async () => {
  for (const chunks of everyCut("abcde")) {
    for (const limit of [0, 1, 3, 5, 6, Infinity]) {
      const source = toReader(chunks);
      const head = await Array.fromAsync(limitBytes(keepOpen(source), limit));
      assertEquals(head.map(text).join(""), "abcde".slice(0, limit));
      assertEquals(text(await readAll(source)), "abcde".slice(limit));
    }
  }
});

Deno.test("limitBytes() neither takes nor awaits a byte past the limit", async () => {
  const source = awkwardReader("abcde", { size: Infinity, stallAt: 4 });
  assertEquals(text(await readAll(limitBytes(source, 3))), "abc");
  assertEquals(text(await readAll(limitBytes(source, 1))), "d");
  assertEquals(source.offset, 4);
});

Deno.test("limitBytes() with strict fails after the bytes that are allowed", async () => {
  for (const chunks of everyCut("abcde")) {
    for (const limit of [0, 4]) {
      let got = "";
      const error = await assertRejects(async () => {
        for await (const chunk of limitBytes(chunks, limit, { strict: true })) {
          got += text(chunk);
        }
      }, LimitError);
      assertEquals(got, "abcde".slice(0, limit));
      assertEquals([error.option, error.limit], ["maxBytes", limit]);
    }
    const exact = limitBytes(chunks, 5, { strict: true });
    assertEquals(await readAll(exact), bytes("abcde"));
  }
});

Deno.test("limitBytes() checks the limit before it locks a stream", () => {
  const stream = new ReadableStream();
  for (const limit of [-1, 1.5, NaN]) {
    assertThrows(() => limitBytes(stream, limit), RangeError, "maxBytes");
  }
  assertEquals(stream.locked, false);
});
