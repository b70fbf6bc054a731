import { assert, assertEquals } from "@std/assert";
import { Alarm, AlarmBatch } from "./alarm.ts";

Deno.test("alarms of a batch ring in time, unless they are cleared", async () => {
  const batch = new AlarmBatch();
  const rung = [];
  const all = Promise.withResolvers();
  const start = performance.now();
  const alarms = [10, 70, 80, 120].map((ms) => {
    const alarm = new Alarm(() => {
      if (rung.push(ms) === 3) all.resolve();
    }, batch);
    alarm.ringBy(start + ms);
    return alarm;
  });
  alarms[2].clear();
  await all.promise;
  assertEquals(rung.sort((a, b) => a - b), [10, 70, 120]);
  assert(performance.now() - start > 100);
  batch.flush();
});

Deno.test("flushing a batch leaves no timer of its own, and loses no alarm", async () => {
  const batch = new AlarmBatch();
  const rung = Promise.withResolvers();
  new Alarm(() => rung.resolve("rung"), batch).ringBy(performance.now() + 60);
  batch.flush();
  assertEquals(await rung.promise, "rung");
});
