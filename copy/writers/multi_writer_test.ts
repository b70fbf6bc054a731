import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { bytes } from "../../io/_test_tools.ts";
import { awkwardWriter } from "../../testing/mod.ts";
import { assertPending, assertRejectsWith, gatedSink } from "../_test_tools.ts";
import { copy, multiWriter } from "../mod.ts";

const errors = [new Error("first"), new Error("second")];

Deno.test("multiWriter() writes to all at once, and waits for the slowest", async () => {
  const [slow, quick] = [gatedSink(), awkwardWriter()];
  const writing = multiWriter([slow, quick]).write(bytes("abc"));
  await assertPending(writing);
  assertEquals(quick.text(), "abc");
  slow.open();
  assertEquals([await writing, slow.sizes], [3, [3]]);
});

Deno.test("multiWriter() counts as progress what all sinks have", async () => {
  const sinks = [awkwardWriter(), awkwardWriter({ failAt: 2 })];
  let written;
  await assertRejects(() =>
    copy(bytes("abcdef"), multiWriter(sinks), {
      onProgress: (progress) => written = progress.written,
    })
  );
  assertEquals(written, 2);
});

Deno.test("multiWriter() aborts all at a failure, a stuck one too", async () => {
  const [error] = errors;
  const sinks = [{ stallAt: 0 }, { failAt: 1, error }, {}].map(awkwardWriter);
  await assertRejectsWith(multiWriter(sinks).write(bytes("abc")), error);
  assertEquals(sinks.map(({ reason }) => reason), [error, error, error]);
});

Deno.test("multiWriter() loses no error of a write", async () => {
  const sinks = errors.map((error, i) => awkwardWriter({ failAt: i, error }));
  const writing = multiWriter(sinks).write(bytes("abc"));
  assertEquals(
    (await assertRejects(() => writing, AggregateError)).errors,
    errors,
  );
});

Deno.test("multiWriter() closes all, and loses no error", async () => {
  const good = awkwardWriter();
  const bad = errors.map((error) =>
    new WritableStream({ close: () => Promise.reject(error) })
  );
  const closing = multiWriter([...bad, good]).close();
  const all = await assertRejects(() => closing, AggregateError, "first");
  assertEquals([all.errors, good.state], [errors, "closed"]);
});

Deno.test("multiWriter() checks all sinks before it locks one", async () => {
  const stream = new WritableStream();
  assertThrows(() => multiWriter([stream, "a.txt" as never]), TypeError);
  assertThrows(() => multiWriter([stream, stream]), TypeError, "twice");
  assertThrows(() => multiWriter(stream as never), TypeError, "an array");
  assertEquals(stream.locked, false);
  assertEquals(await multiWriter([]).write(bytes("ab")), 2);
});
