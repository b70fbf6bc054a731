import { Readable } from "node:stream";
import { assertEquals, assertRejects } from "@std/assert";
import { never, socketPair } from "../../io/_test_tools.ts";
import { assertPending, assertRejectsWith } from "../_test_tools.ts";
import { closeOnce } from "../mod.ts";

const error = new Error("on purpose");

const KINDS: Record<string, (close: () => void) => object> = {
  closer: (close) => ({ close, [Symbol.dispose]: close }),
  disposable: (close) => ({ [Symbol.dispose]: close }),
  "async disposable": (close) => ({ [Symbol.asyncDispose]: close }),
  iterator: (close) => ({ next: never, return: close }),
  readable: (cancel) => new ReadableStream({ cancel }),
  writable: (close) => new WritableStream({ close }),
  response: (cancel) => new Response(new ReadableStream({ cancel })),
  "Node stream": (destroy) => new Readable({ destroy }),
};

Deno.test("closeOnce() closes each kind of thing once", async () => {
  for (const [kind, make] of Object.entries(KINDS)) {
    let calls = 0;
    const resource = make(() => void calls++);
    await Promise.all([closeOnce(resource), closeOnce(resource)]);
    await closeOnce(resource);
    assertEquals(calls, 1, kind);
  }
});

Deno.test("closeOnce() accepts what needs no closing", async () => {
  const [near, far] = await socketPair();
  near.close();
  const writable = new WritableStream();
  await writable.close();
  const used = new Response("a");
  await used.text();
  for (const each of [near, far, writable, used, {}, null, Deno.stderr]) {
    await closeOnce(each);
  }
  assertEquals(await Deno.stderr.write(new Uint8Array()), 0);
});

Deno.test("closeOnce() tells the first caller of an error, and makes all wait", async () => {
  const closed = Promise.withResolvers();
  const resource = { close: () => closed.promise };
  const [first, second] = [closeOnce(resource), closeOnce(resource)];
  await assertPending(second);
  closed.reject(error);
  await Promise.all([assertRejectsWith(first, error), second]);
  const errored = new WritableStream({
    start: (stream) => stream.error(error),
  });
  await assertRejectsWith(closeOnce(errored), error);
});

Deno.test("closeOnce() closes under an aborted signal, but does not wait", async () => {
  let calls = 0;
  const resource = { close: () => (calls++, never()) };
  const signal = AbortSignal.abort(error);
  await assertRejectsWith(closeOnce(resource, { signal }), error);
  assertEquals(calls, 1);
});

Deno.test("closeOnce() refuses a promise, and a stream while it is locked", async () => {
  await assertRejects(() => closeOnce(never()), TypeError, "await it");
  await assertRejects(() => closeOnce(3 as never), TypeError, "3");
  let calls = 0;
  const stream = new ReadableStream({ cancel: () => void calls++ });
  const reader = stream.getReader();
  await assertRejects(() => closeOnce(stream), TypeError, "locked");
  reader.releaseLock();
  await closeOnce(stream);
  assertEquals(calls, 1);
});
