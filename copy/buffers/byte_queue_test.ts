import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { assertBytes, noise } from "../../io/_test_tools.ts";
import { concat } from "../../io/chunks/bytes.ts";
import { ByteQueue } from "./byte_queue.ts";

Deno.test("ByteQueue keeps order, and never changes what it gave", () => {
  const content = noise(600_000);
  const size = fc.oneof(fc.nat(9), fc.nat(4096), fc.nat(9000));
  const step = fc.tuple(fc.constantFrom("push", "push", "shift", "undo"), size);
  fc.assert(
    fc.property(fc.array(step, { maxLength: 60, size: "max" }), (steps) => {
      const queue = new ByteQueue();
      const given: Uint8Array[] = [];
      let pushed = 0;
      for (const [action, size] of steps) {
        if (action === "push") {
          const lent = content.slice(pushed, pushed += size);
          queue.pushCopy(lent);
          lent.fill(0);
        } else if (action === "undo") {
          if (given.length > 0) queue.unshift(given.pop()!);
        } else if (queue.length > 0) given.push(queue.shift(size + 1));
      }
      assertEquals(queue.peek().length, queue.length);
      assertBytes(
        concat([...given, queue.peek()]),
        content.subarray(0, pushed),
      );
    }),
    { seed: 1, numRuns: 60 },
  );
});

Deno.test("ByteQueue packs small chunks, and survives their transfer", () => {
  const queue = new ByteQueue();
  for (let i = 0; i < 65536; i++) queue.push(Uint8Array.of(1));
  const block = queue.shift(Infinity);
  assertEquals(block.length, 65536);
  structuredClone(block, { transfer: [block.buffer] });
  queue.push(Uint8Array.of(2));
  assert(queue.shift(Infinity)[0] === 2);
});
