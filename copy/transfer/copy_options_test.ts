import { assertEquals, assertRejects } from "@std/assert";
import { awkwardReader, awkwardWriter } from "../../testing/mod.ts";
import { copy } from "../mod.ts";

Deno.test("a counter tells how much a failed copy has written", async () => {
  for (
    const [reads, writes, more] of [
      [{ failAt: 3 }, {}, {}],
      [{ size: 5 }, { failAt: 3 }, {}],
      [{ size: 5 }, { failAt: 3 }, { buffer: new Uint8Array(8) }],
      [{ stallAt: 3 }, {}, { idleTimeout: 50 }],
    ]
  ) {
    const counter = { written: 10 };
    const sink = awkwardWriter(writes);
    await assertRejects(() =>
      copy(awkwardReader("hello", reads), sink, { ...more, counter })
    );
    assertEquals([counter.written, sink.text()], [13, "hel"]);
  }
  await assertRejects(
    () => copy([], awkwardWriter(), { counter: {} }),
    TypeError,
    "counter.written",
  );
});
