import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { matchesOf, outcomeOf, searches } from "../_test_util.ts";
import { isolateItems } from "./isolate_items.ts";

Deno.test("isolateItems equals the reference", () =>
  fc.assert(
    fc.asyncProperty(searches(1), async ({ text, needles }) => {
      let joined = "";
      const matches = [];
      for await (const piece of isolateItems([...text], [...needles[0]])) {
        const { items, match, offset: start } = piece;
        assert(items.length > 0 && start === joined.length);
        joined += items.join("");
        if (match) matches.push({ start, end: joined.length, needle: 0 });
      }
      assertEquals([joined, matches], [text, matchesOf(text, needles)]);
    }),
    { seed: 5, numRuns: 150 },
  ));

Deno.test("isolateItems compares with equals and yields the originals", async () => {
  const equals = (a, b) => a.toLowerCase() === b.toLowerCase();
  const pieces = isolateItems(["A", "a", "B", "A"], ["a", "b"], { equals });
  assertEquals(await Array.fromAsync(pieces), [
    { items: ["A"], match: false, offset: 0 },
    { items: ["a", "B"], match: true, offset: 1 },
    { items: ["A"], match: false, offset: 3 },
  ]);
});

Deno.test("isolateItems takes undefined and NaN as items", async () => {
  const items = [undefined, NaN];
  assertEquals(await Array.fromAsync(isolateItems(items, items)), [
    { items, match: true, offset: 0 },
  ]);
});

Deno.test("isolateItems closes its source at a break or a failure", async () => {
  let closed = 0;
  async function* numbers() {
    try {
      for (let i = 0;; i++) yield i;
    } finally {
      closed++;
    }
  }
  for await (const { match } of isolateItems(numbers(), [2, 3])) {
    if (match) break;
  }
  assertEquals(closed, 1);

  const equals = (item) => item === 2 && JSON.parse("{");
  const { got, error } = await outcomeOf(
    isolateItems(numbers(), [9], { equals }),
  );
  assertEquals([got.length, error?.name, closed], [2, "SyntaxError", 2]);
});

Deno.test("isolateItems cancels a silent stream at an abort", async () => {
  const controller = new AbortController();
  let reason = "open";
  const stream = new ReadableStream({
    pull: () => controller.abort(new Error("enough")),
    cancel: () => void (reason = "cancelled"),
  }, { highWaterMark: 0 });
  const pieces = isolateItems(stream, [1], { signal: controller.signal });
  await assertRejects(() => Array.fromAsync(pieces), Error, "enough");
  assertEquals([reason, stream.locked], ["cancelled", false]);
});

Deno.test("isolateItems can be aborted on an endless iterable", async () => {
  const endless = { [Symbol.iterator]: () => ({ next: () => ({ value: 0 }) }) };
  const controller = new AbortController();
  setTimeout(() => controller.abort(new Error("enough")));
  const { signal } = controller;
  const { error } = await outcomeOf(isolateItems(endless, [1], { signal }));
  assertEquals(error, signal.reason);
});

Deno.test("isolateItems checks its arguments", () => {
  assertThrows(() => isolateItems([], []), RangeError, "empty");
  assertThrows(() => isolateItems([], "ab"), TypeError, "array");
  assertThrows(() => isolateItems(1, [1]), TypeError, "iterable");
  assertThrows(() => isolateItems([], [1], { equals: 1 }), TypeError, "equals");
});
