import { assert, assertEquals } from "@std/assert";
import { SharedAlarm } from "./shared_alarm.ts";

const HOUR = 3_600_000;

function sleeper(ms, log, name) {
  const { promise, resolve } = Promise.withResolvers();
  const wake = () => resolve(log.push(name));
  return { due: performance.now() + ms, wake, woken: promise };
}

Deno.test("a shared alarm wakes each sleeper once, when it is due", async () => {
  const alarm = new SharedAlarm(0);
  const log = [];
  const [far, later, gone, soon] = Object
    .entries({ far: HOUR, later: 30, gone: 1, soon: 5 })
    .map(([name, ms]) => sleeper(ms, log, name));
  for (const each of [far, soon, later, gone, soon]) alarm.add(each);
  alarm.delete(gone);
  await later.woken;
  assert(performance.now() >= later.due);
  assertEquals(log, ["soon", "later"]);
  alarm.close();
  assertEquals(log, ["soon", "later", "far"]);
});

Deno.test("a ring takes along those within the slack", async () => {
  const alarm = new SharedAlarm(2 * HOUR);
  const log = [];
  const soon = sleeper(1, log, "soon");
  alarm.add(sleeper(3 * HOUR, log, "far"));
  alarm.add(soon);
  alarm.add(sleeper(HOUR, log, "near"));
  await soon.woken;
  assertEquals(log, ["soon", "near"]);
  alarm.close();
});

Deno.test("a closed alarm wakes a sleeper at once", () => {
  const alarm = new SharedAlarm(0);
  const log = [];
  alarm.close();
  alarm.add(sleeper(HOUR, log, "late"));
  assertEquals(log, ["late"]);
});
