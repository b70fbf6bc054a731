import { assert, assertEquals } from "@std/assert";
import { seeded } from "../../../testing/random.ts";
import { SegmentPlan } from "./segment_plan.ts";
import { gaps, sizeOf, union } from "../ranges.ts";

const MiB = 2 ** 20;

Deno.test("union and gaps agree with a set of bytes", () => {
  for (let seed = 0; seed < 200; seed++) {
    const random = seeded(seed);
    const model = Array(40).fill(".");
    let ranges = [];
    for (let i = 0; i < 6; i++) {
      const start = random(35);
      const end = start + 1 + random(5);
      ranges = union(ranges, { start, end });
      model.fill("x", start, end);
    }
    const runsOf = (pattern) =>
      [...model.join("").matchAll(pattern)]
        .map((run) => ({ start: run.index, end: run.index + run[0].length }));
    assertEquals(ranges, runsOf(/x+/g));
    assertEquals(gaps(ranges, 40), runsOf(/\.+/g));
  }
});

Deno.test("a free worker takes most of the slowest one's rest", () => {
  const plan = new SegmentPlan([{ start: 0, end: 12 * MiB }]);
  plan.divide(3);
  const [fast, middling, slow] = [0, 0, 0].map(() => plan.claim(0));
  fast.position = fast.end;
  middling.position += 3 * MiB;
  slow.position += MiB;
  plan.release(fast);
  const taken = plan.claim(1000, 4 * MiB / 1000);
  assertEquals([taken.start, taken.end], [slow.end, 12 * MiB]);
  assert(taken.end - taken.start > 2 * MiB);
});

Deno.test("a rest of 1 MiB is still split", () => {
  const plan = new SegmentPlan([{ start: 0, end: MiB }]);
  const first = plan.claim(0);
  assertEquals(plan.claim(1, 1).start, first.end);
});

Deno.test("workers of any speeds fetch each byte once", () => {
  for (let seed = 0; seed < 100; seed++) {
    const random = seeded(seed);
    const size = 1 + random(20 * MiB);
    const plan = new SegmentPlan([{ start: 0, end: size }]);
    plan.divide(4);
    const speeds = [0, 0, 0, 0].map(() => 1 + random(MiB));
    const segments = speeds.map(() => plan.claim(0));
    let [ranges, fetched] = [[], 0];
    for (let now = 1; segments.some(Boolean); now++) {
      for (const [i, segment] of segments.entries()) {
        if (!segment) continue;
        const start = segment.position;
        const end = segment.position = Math.min(start + speeds[i], segment.end);
        if (start < end) ranges = union(ranges, { start, end });
        fetched += end - start;
        if (end < segment.end && random(20) > 0) continue;
        plan.release(segment);
        segments[i] = plan.claim(now, speeds[i]);
      }
    }
    assertEquals([sizeOf(ranges), fetched], [size, size], `seed ${seed}`);
  }
});

Deno.test("a segment crawls if it has lately been much slower than another", () => {
  const crawlsAfter = (moved, speed) => {
    const plan = new SegmentPlan([{ start: 0, end: MiB }]);
    const segment = plan.claim(0);
    segment.position = MiB - 100_000;
    assertEquals(plan.findCrawler(10, speed), undefined);
    segment.position += moved;
    assertEquals(plan.findCrawler(500, speed), undefined);
    return plan.findCrawler(1010, speed) === segment;
  };
  assertEquals(
    [[0, 1], [8000, 1000], [8000, 20], [60_000, 1000]].map((row) =>
      crawlsAfter(...row)
    ),
    [true, true, false, false],
  );
});
