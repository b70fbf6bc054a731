import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { bytes } from "../../io/_test_tools.ts";
import { LimitError } from "../../io/reader.ts";
import { awkwardWriter } from "../../testing/mod.ts";
import {
  assertPending,
  assertRejectsWith,
  gatedSink,
  turn,
} from "../_test_tools.ts";
import { writeBehind } from "../mod.ts";

Deno.test("writeBehind() accepts up to its capacity, and joins small writes", async () => {
  const sink = gatedSink();
  const writer = writeBehind(sink, { capacity: 10 });
  for (let i = 0; i < 5; i++) await writer.write(bytes("ab"));
  const waiting = writer.write(bytes("c"));
  const flushed = writer.flush();
  await assertPending(Promise.race([waiting, flushed]));
  assertEquals(writer.buffered, 10);
  sink.open();
  await flushed;
  assertEquals([sink.sizes[0], sink.sizes.length < 4], [2, true]);
  assertEquals([sink.sizes.reduce((a, b) => a + b), writer.buffered], [11, 0]);
});

Deno.test("writeBehind() brings up a failure at whichever call comes next", async () => {
  const error = new Error("on purpose");
  for (const call of ["write", "flush", "close"] as const) {
    const sink = gatedSink();
    const writer = writeBehind(sink);
    await writer.write(bytes("ab"));
    sink.fail(error);
    await turn();
    await assertRejectsWith(writer[call](bytes("c")), error);
    await writer.close();
  }
});

Deno.test("writeBehind() can fail in place of waiting", async () => {
  const sink = awkwardWriter({ stallAt: 1 });
  const writer = writeBehind(sink, { capacity: 3, whenFull: "fail" });
  await writer.write(bytes("abc"));
  const error = await assertRejects(
    () => writer.write(bytes("de")),
    LimitError,
  );
  assertEquals([error.option, error.limit], ["capacity", 3]);
  assertEquals(sink.state, "aborted");
});

Deno.test("writeBehind() ends a stuck flush at an abort", async () => {
  const writer = writeBehind(gatedSink());
  await writer.write(bytes("a"));
  const flushed = assertRejects(() => writer.flush(), Error, "enough");
  await writer.abort(new Error("enough"));
  await flushed;
});

Deno.test("writeBehind() checks its options before it locks a stream", () => {
  const stream = new WritableStream();
  assertThrows(() => writeBehind(stream, { capacity: 0 }), RangeError);
  assertThrows(
    () => writeBehind(stream, { whenFull: "drop" as never }),
    TypeError,
  );
  assertEquals(stream.locked, false);
});
