import { assertEquals, assertRejects } from "@std/assert";
import { bytes, text } from "../_test_tools.ts";
import { openReader } from "./wrap.ts";

Deno.test("borrow waits its turn behind a pending read", async () => {
  const first = Promise.withResolvers();
  const input = openReader((async function* () {
    yield await first.promise;
  })());
  const read = input.take(1);
  const borrowed = input.borrow(2);
  first.resolve(bytes("abcd"));
  assertEquals([text(await read), text(await borrowed)], ["a", "bc"]);
  assertEquals(text(await input.borrow()), "d");
  assertEquals(await input.borrow(), null);
});

Deno.test("borrow rejects and never throws", async () => {
  const failing = openReader((function* () {
    yield bytes("a");
    throw new RangeError("broken");
  })());
  assertEquals(text(await failing.borrow()), "a");
  await assertRejects(() => failing.borrow(), RangeError, "broken");

  const stalled = openReader(new ReadableStream());
  const pending = assertRejects(() => stalled.borrow(), TypeError, "closed");
  await stalled.close();
  await pending;
  await assertRejects(() => stalled.borrow(), TypeError, "closed");
});

Deno.test("reading an endless source lets a timer fire", async () => {
  const step = { value: bytes("a") };
  const endless = { [Symbol.iterator]: () => ({ next: () => step }) };
  const signal = AbortSignal.timeout(1);
  const input = openReader(openReader(endless), { signal });
  const error = await assertRejects(async () => {
    // Without an end of its own, a starved timer would hang the suite.
    for (const end = Date.now() + 30_000; Date.now() < end;) {
      await input.borrow();
    }
  });
  assertEquals(error, signal.reason);
});
