import { assert, assertEquals, assertRejects } from "@std/assert";
import { bytes, text } from "../_test_tools.ts";
import { yieldIfDue } from "../time/scheduling.ts";
import { openReader } from "./wrap.ts";

/** Tries again if the event loop happens to be due a turn. */
async function pollAtOnce(open) {
  for (let tries = 0; tries < 100; tries++) {
    await yieldIfDue();
    const chunk = open().poll(2);
    if (!(chunk instanceof Promise)) return chunk;
    await chunk;
  }
}

Deno.test("poll needs no promise for a chunk at hand, through a chain too", async () => {
  const chain = () => openReader(openReader(openReader([bytes("abc")])));
  assertEquals(await pollAtOnce(chain), bytes("ab"));
  assertEquals(await pollAtOnce(() => openReader([])), null);
});

Deno.test("poll waits its turn behind a pending read", async () => {
  const first = Promise.withResolvers();
  const input = openReader((async function* () {
    yield await first.promise;
  })());
  const read = input.take(1);
  const polled = input.poll(2);
  assert(polled instanceof Promise);
  first.resolve(bytes("abcd"));
  assertEquals([text(await read), text(await polled)], ["a", "bc"]);
  assertEquals(text(await input.poll()), "d");
  assertEquals(await input.poll(), null);
});

Deno.test("poll rejects and never throws", async () => {
  const failing = openReader((function* () {
    yield bytes("a");
    throw new RangeError("broken");
  })());
  assertEquals(text(await failing.poll()), "a");
  await assertRejects(() => failing.poll(), RangeError, "broken");

  const stalled = openReader(new ReadableStream());
  const pending = assertRejects(() => stalled.poll(), TypeError, "closed");
  await stalled.close();
  await pending;
  await assertRejects(() => stalled.poll(), TypeError, "closed");
});

Deno.test("polling an endless source lets a timer fire", async () => {
  const step = { value: bytes("a") };
  const endless = { [Symbol.iterator]: () => ({ next: () => step }) };
  const signal = AbortSignal.timeout(1);
  const input = openReader(openReader(endless), { signal });
  const error = await assertRejects(async () => {
    // Without an end of its own, a starved timer would hang the suite.
    for (const end = Date.now() + 30_000; Date.now() < end;) {
      const chunk = input.poll();
      if (chunk instanceof Promise) await chunk;
    }
  });
  assertEquals(error, signal.reason);
});
