import { assert, assertEquals } from "@std/assert";
import { Link, UNSHAPED } from "./link.ts";

Deno.test("jitter moves each delay, and keeps bytes in order", async () => {
  // The most and then the least that jitter can give.
  const draws = [2000, 0];
  const link = new Link(() => draws.shift());
  const written = [];
  link.configure(false, { ...UNSHAPED, latency: 30, jitter: 30 });
  link.writeTo({ write: (bytes, done) => (written.push(...bytes), done()) });
  const start = performance.now();
  link.push(new Uint8Array([1]));
  await new Promise((sent) => link.push(new Uint8Array([2]), sent));
  assert(performance.now() - start >= 59);
  assertEquals(written, [1, 2]);

  draws.push(0);
  link.push(new Uint8Array([3]));
  assertEquals(written, [1, 2, 3]);
});
