import { assert, assertEquals, assertRejects } from "@std/assert";
import { bytes, delay } from "../../io/_test_tools.ts";
import { awkwardReader, awkwardWriter } from "../../testing/mod.ts";
import { startCopy } from "./start_copy.ts";

const typesOf = async (task) =>
  (await Array.fromAsync(task)).map(({ type }) => type);

Deno.test("a task ends with exactly one of done, stopped and error", async () => {
  const done = startCopy(bytes("abc"), awkwardWriter());
  assertEquals(await typesOf(done), ["progress", "done"]);
  await done.stop();
  assertEquals(await done.done, 3);

  const failed = startCopy(
    awkwardReader("abc", { failAt: 2 }),
    awkwardWriter(),
  );
  const last = (await Array.fromAsync(failed)).at(-1);
  assertEquals([last.type, last.written], ["error", 2]);
  assertEquals(await assertRejects(() => failed.done), last.error);

  const [source, sink] = [
    awkwardReader("abc", { stallAt: 1 }),
    awkwardWriter(),
  ];
  const stopped = startCopy(source, sink);
  await stopped.stop();
  assertEquals(await typesOf(stopped), ["progress", "stopped"]);
  assertEquals([source.closed, sink.state], [true, "aborted"]);
  await assertRejects(() => stopped.done, DOMException, "stopped");
});

Deno.test("events do not pile up for a listener that is away", async () => {
  const { readable, writable } = new TransformStream();
  let reports = 0;
  const task = startCopy(readable, awkwardWriter(), {
    progressInterval: 1,
    onProgress: () => ++reports === 10 && writable.close(),
  });
  const events = task[Symbol.asyncIterator]();
  assertEquals((await events.next()).value.type, "progress");
  await task.done;
  assertEquals(await typesOf(events), ["progress", "done"]);
  assert(reports > 10);
});

Deno.test("a pause holds the bytes and the clocks", async () => {
  const sink = awkwardWriter();
  const task = startCopy(awkwardReader("abc"), sink, {
    timeout: 300,
    idleTimeout: 300,
  });
  task.pause();
  await delay(350);
  assertEquals(sink.text(), "");
  task.resume();
  assertEquals(await task.done, 3);
});

Deno.test("a paused task can be stopped and aborted", async () => {
  const controller = new AbortController();
  for (
    const [end, type] of [[(task) => task.stop(), "stopped"], [
      () => controller.abort(),
      "error",
    ]]
  ) {
    const task = startCopy(bytes("abc"), awkwardWriter(), {
      signal: controller.signal,
    });
    task.pause();
    end(task);
    assertEquals((await typesOf(task)).at(-1), type);
  }
});
