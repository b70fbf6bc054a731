import { assert, assertEquals, assertRejects } from "@std/assert";
import { bytes, delay, socketPair, text } from "../../io/_test_tools.ts";
import { TimeoutError } from "../../io/reader.ts";
import { awkwardReader, awkwardWriter } from "../../testing/mod.ts";
import { withTimeout } from "./with_timeout.ts";
import { withWriteTimeout } from "./with_write_timeout.ts";

Deno.test("after an idle timeout the late bytes reach the next call, and not the old buffer", async () => {
  const late = Promise.withResolvers();
  const source = {
    read: (p) => late.promise.then(() => (p.set(bytes("late")), 4)),
  };
  await using reader = withTimeout(source, { idleTimeout: 5 });
  const [old, next] = [new Uint8Array(8), new Uint8Array(3)];
  for (let i = 0; i < 2; i++) {
    await assertRejects(() => reader.read(old), TimeoutError);
  }
  late.resolve();
  assertEquals([await reader.read(next), text(next)], [3, "lat"]);
  assertEquals([await reader.read(next), next[0], old], [
    1,
    101,
    new Uint8Array(8),
  ]);
});

Deno.test("a reader that pauses is not timed out", async () => {
  await using reader = withTimeout(awkwardReader("ab"), { idleTimeout: 5 });
  await reader.read(new Uint8Array(1));
  await delay(30);
  assertEquals(await reader.read(new Uint8Array(1)), 1);
});

Deno.test("an abort and the total timeout close the source", async () => {
  for (const options of [{ timeout: 5 }, { signal: AbortSignal.abort() }]) {
    const [near, far] = await socketPair();
    using _far = far;
    const reader = withTimeout(near, options);
    await assertRejects(() => reader.read(new Uint8Array(1)));
    assertEquals(await far.read(new Uint8Array(1)), null);
  }
});

Deno.test("a write timeout aborts the sink", async () => {
  const sink = awkwardWriter({ stallAt: 1 });
  const writer = withWriteTimeout(sink, { writeTimeout: 10 });
  const error = await assertRejects(
    () => writer.write(bytes("ab")),
    TimeoutError,
  );
  assertEquals([error.phase, sink.state, sink.reason], [
    "write",
    "aborted",
    error,
  ]);
});

Deno.test("a slow sink that keeps moving survives writeTimeout", async () => {
  const slow = { write: () => delay(10).then(() => 1) };
  await using writer = withWriteTimeout(slow, { writeTimeout: 400 });
  const start = performance.now();
  assertEquals(await writer.write(new Uint8Array(50)), 50);
  assert(performance.now() - start > 400);
});

Deno.test("writeTimeout ends a close that never answers", async () => {
  const sink = new WritableStream({ close: () => new Promise(() => {}) });
  await assertRejects(
    () => withWriteTimeout(sink, { writeTimeout: 5 }).close(),
    TimeoutError,
  );
});
