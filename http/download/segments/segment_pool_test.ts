import { assert, assertEquals } from "@std/assert";
import { SHORT, testProtocols } from "../../_test_tools.ts";
import {
  BODY,
  cut,
  digest,
  NO_VALIDATORS,
  OTHER,
  prepare,
} from "../_test_download.ts";

const segments = 4;
const stall = { at: 1000, effect: "stall" };

testProtocols("segments have connections of their own", async (start) => {
  await using t = await prepare({ faults: Array(4).fill(stall) }, start);
  const running = t.run({ segments, checksum: `sha256:${digest(BODY)}` });
  await t.server.until(() => t.requests[3]?.bytesSent);
  assertEquals(t.server.connections.length, 4);
  t.server.heal();
  await running;
  await t.assertHolds();
});

testProtocols("free workers take over from a slow one", async (start) => {
  await using t = await prepare({ faults: [stall] }, start);
  const running = t.run({ segments });
  const offsets = () => t.sent("range").map((range) => +/\d+/.exec(range));
  await t.server.until(() => offsets().some((at) => at > 0 && at < 500_000));
  t.server.heal();
  await running;
  await t.assertHolds();
});

testProtocols("each segment has its own clock", async (start) => {
  await using t = await prepare({
    faults: [null, stall, cut(1000), { at: 1000, effect: "blackhole" }],
  }, start);
  await t.run({ segments, idleTimeout: SHORT });
  await t.assertHolds();
  assertEquals(t.eventsOf("restart"), []);
});

testProtocols("no ranges or no validator means one stream", async (start) => {
  for (const fault of [{ effect: "ignore-range" }, NO_VALIDATORS]) {
    await using t = await prepare({ faults: () => fault }, start);
    assertEquals((await t.run({ segments })).attempts, 1);
    await t.assertHolds();
  }
});

testProtocols("a change between segments restarts", async (start) => {
  await using t = await prepare({
    faults: [null, null, { effect: "replace", body: OTHER }],
  }, start);
  await t.run({ segments });
  await t.assertHolds(OTHER);
});

Deno.test("workers that are turned away leave their bytes to others", async () => {
  const refusal = { effect: "status", status: 403 };
  await using t = await prepare({ faults: [stall, refusal, refusal, refusal] });
  const running = t.run({ segments });
  await t.server.until(() => t.requests[3]?.ended);
  t.server.heal();
  await running;
  await t.assertHolds();
});

Deno.test("a worker with no time for a retry leaves its bytes to others", async () => {
  await using t = await prepare({ faults: [stall, cut(10)] });
  const retry = { delay: 1e5, maxDelay: 1e5 };
  const running = t.run({ segments: 2, timeout: 40_000, retry });
  await t.server.until(() => t.requests[1]?.ended);
  t.server.heal();
  await running;
  await t.assertHolds();
});

Deno.test("rate covers all segments together", async () => {
  await using t = await prepare({});
  const begin = performance.now();
  await t.run({ segments, rate: 6_000_000 });
  assert(performance.now() - begin > 400);
  await t.assertHolds();
});

Deno.test("a last segment that crawls is taken over", async () => {
  const crawl = { effect: "throttle", rate: 2000, at: 500_000 };
  await using t = await prepare({ faults: [null, null, crawl] });
  await t.run({ segments, timeout: 25_000 });
  await t.assertHolds();
});
