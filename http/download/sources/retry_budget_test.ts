import { assert, assertEquals, assertRejects } from "@std/assert";
import { TimeoutError } from "../../../io/errors.ts";
import { download, HttpError } from "../../mod.ts";
import { DEFAULT_SETTINGS } from "../../options/settings.ts";
import { cut, NO_VALIDATORS, prepare, SMALL } from "../_test_download.ts";
import { RetryBudget } from "./retry_budget.ts";

const MINUTE = 60_000;
const DEFAULT = DEFAULT_SETTINGS.retry.limit;
const BUSY = { effect: "status", status: 503 };

const budgetOf = (options = {}, settings = {}) =>
  new RetryBudget(
    { ...DEFAULT_SETTINGS, ...settings },
    options,
    "retry" in options,
  );

Deno.test("after bytes, there are five minutes from each last progress", () => {
  const budget = budgetOf();
  const at = (minute) => budget.policyAfter({}, minute * MINUTE);
  assertEquals(at(0).limit, DEFAULT);
  budget.received++;
  assertEquals([at(10).limit, at(14).maxRetryAfter, at(15).limit], [
    Infinity,
    MINUTE,
    0,
  ]);
  budget.received++;
  assertEquals([at(16).limit, at(20.9).limit, at(21).limit], [
    Infinity,
    Infinity,
    0,
  ]);
});

Deno.test("a caller's retry or retryFor takes the place of that", () => {
  const limitOf = (options, received, failure = {}) => {
    const budget = Object.assign(budgetOf(options), { received });
    budget.policyAfter(failure, 0);
    return budget.policyAfter(failure, 60 * MINUTE).limit;
  };
  assertEquals(limitOf({ retry: {} }, 1), DEFAULT);
  assertEquals(limitOf({ retryFor: Infinity }, 1), Infinity);
  assertEquals(limitOf({ retryFor: Infinity, retry: DEFAULT }, 1), DEFAULT);
  assertEquals(limitOf({ retryFor: Infinity }, 0), DEFAULT);
  assertEquals(limitOf({ retryFor: Infinity }, 0, { status: 429 }), Infinity);
  assertEquals(limitOf({ retryFor: MINUTE }, 0), 0);
});

Deno.test("a trickle under minSpeed is no progress", () => {
  const budget = budgetOf({}, { minSpeed: 1000 });
  const error = new TimeoutError("slow", { phase: "speed" });
  const limits = [0, 6].map((minute) => {
    budget.received += 10;
    return budget.policyAfter({ error }, minute * MINUTE).limit;
  });
  assertEquals(limits, [Infinity, 0]);
});

Deno.test("an outage outlasts any number of retries, in any segment", async () => {
  for (const segments of [1, 4]) {
    await using t = await prepare({
      faults: (_, i) =>
        i === 0 ? cut(9000) : i < 40 ? { ...BUSY, status: 520 + i % 5 } : null,
    });
    await t.run({ segments, retryFor: 30_000 });
    await t.assertHolds();
  }
});

Deno.test("by default a long Retry-After is waited out, once bytes have come", async () => {
  for (const before of [[cut(90_000)], []]) {
    await using t = await prepare({
      faults: [...before, { ...BUSY, retryAfter: 200 }],
    });
    const waits = new Error("It waits");
    const error = await assertRejects(() =>
      download(t.url, {
        path: t.path,
        onEvent({ delay }) {
          if (delay === 200_000) throw waits;
        },
      })
    );
    assert(before.length ? error === waits : error instanceof HttpError);
  }
});

Deno.test("retryFor ends an outage, and the bytes stay", async () => {
  await using t = await prepare({ faults: (_, i) => i ? BUSY : cut(9000) });
  const statuses = [];
  const onStatus = (status) => statuses.push(status);
  await assertRejects(
    () => t.run({ retryFor: 100, retry: { delay: 10 }, onStatus }),
    HttpError,
  );
  assertEquals(statuses, [0, 9000].map((kept) => ({ path: t.path, kept })));
});

Deno.test("what cannot be resumed is not fetched anew for ever, and says why", async () => {
  for (
    const [fault, words] of [
      [NO_VALIDATORS, /no strong ETag.*a checksum would/],
      [{ effect: "ignore-range" }, /ignores ranges.*mirror/],
    ]
  ) {
    await using t = await prepare({
      body: SMALL,
      faults: () => [fault, cut(9000)],
    });
    let status;
    await assertRejects(() =>
      t.run({ retryFor: 60_000, onStatus: (s) => status = s })
    );
    assert(words.test(status.cannotResume), status.cannotResume);
    assertEquals(t.eventsOf("restart").length, 5);
  }
});
