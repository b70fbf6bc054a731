import { assertEquals, assertRejects } from "@std/assert";
import { Handoff } from "./handoff.ts";

Deno.test("A handoff calls back at the moment when it is settled", () => {
  const seen = [];
  const [good, bad] = [new Handoff(), new Handoff()];
  for (const it of [good, bad]) {
    it.then((value) => seen.push(value), (reason) => seen.push({ reason }));
  }
  good.resolve(1);
  bad.reject(2);
  assertEquals(seen, [1, { reason: 2 }]);
});

Deno.test("A handoff that is settled early never calls back from then()", async () => {
  const handoff = new Handoff();
  handoff.resolve(1);
  const { promise, resolve, reject } = Promise.withResolvers();
  let returned = false;
  handoff.then((value) => resolve([value, returned]), reject);
  returned = true;
  assertEquals(await promise, [1, true]);
});

Deno.test("A handoff can be awaited, whenever it is settled", async () => {
  for (const when of [(settle) => settle(), setTimeout]) {
    const good = new Handoff();
    when(() => good.resolve(1));
    assertEquals(await good, 1);
    const bad = new Handoff();
    when(() => bad.reject(new RangeError("broken")));
    await assertRejects(async () => await bad, RangeError, "broken");
  }
});
