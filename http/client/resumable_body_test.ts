import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertRejects,
} from "@std/assert";
import { assertBytes, delay, noise } from "../../io/_test_tools.ts";
import { gzip, readOutcome, SHORT, testProtocols } from "../_test_tools.ts";
import { ChangedError, TimeoutError, TruncatedError } from "../mod.ts";

const BODY = noise(400_000);
const OTHER = noise(400_000, 2);
const cut = (at) => ({ at, effect: "close" });
const validators = (etag, lastModified) => ({
  effect: "validators",
  etag,
  lastModified,
});

/** Reads until `Failure`, before which only the start of `body` may come. */
async function assertStops(responding, Failure, body = BODY) {
  const { bytes, error } = await readOutcome(await responding);
  assertInstanceOf(error, Failure);
  assertBytes(bytes, body.subarray(0, bytes.length));
  return error;
}

testProtocols("a body goes on from the next byte", async (start) => {
  const effects = ["close", "reset", "half-close", "stall", "blackhole"];
  await using t = start({
    body: BODY,
    faults: effects.map((effect) => ({ at: 50_000, effect })),
  }, { idleTimeout: SHORT, retry: { limit: 20 } });
  const response = await t.fetch(t.url);
  assertBytes(await response.bytes(), BODY);
  const resumes = t.eventsOf("resume");
  assert(resumes.length >= 4);
  assertEquals(t.sent("range").at(-1), `bytes=${resumes.at(-1).offset}-`);
  assertEquals(t.sent("if-range").at(-1), response.headers.get("etag"));
});

testProtocols("a body under minSpeed is fetched anew", async (start) => {
  await using t = start({
    body: BODY,
    faults: [{ at: 1000, effect: "throttle", rate: 2000 }],
  }, { minSpeed: 50_000, speedWindow: SHORT, retry: { limit: 20 } });
  assertBytes(await (await t.fetch(t.url)).bytes(), BODY);
  assert(t.eventsOf("resume")[0].reason.includes("minSpeed"));
});

testProtocols("a server that only trickles is given up", async (start) => {
  await using t = start({
    body: BODY,
    faults: () => ({ at: 0, effect: "throttle", rate: 2000 }),
  }, { minSpeed: 50_000, speedWindow: SHORT, retry: { limit: 1 } });
  const error = await assertStops(t.fetch(t.url), TimeoutError);
  assertEquals([error.phase, t.requests.length], ["speed", 2]);
});

testProtocols("progress renews the retries, and only that", async (start) => {
  await using t = start({ body: BODY, faults: () => cut(40_000) });
  assertBytes(await (await t.fetch(t.url)).bytes(), BODY);
  assert(t.requests.length >= 10);

  await using stuck = start({ body: BODY, faults: () => cut(0) });
  const error = await assertRejects(
    async () => await (await stuck.fetch(stuck.url)).bytes(),
  );
  assert(error instanceof TruncatedError || error instanceof TypeError);
  assertEquals(stuck.requests.length, 4);
});

testProtocols("the caller's own Range is respected", async (start) => {
  for (
    const [range, expected] of [
      ["1000-299999", BODY.subarray(1000, 300_000)],
      ["150000-", BODY.subarray(150_000)],
      ["-200000", BODY.subarray(200_000)],
    ]
  ) {
    await using t = start({ body: BODY, faults: [cut(70_000), cut(70_000)] });
    const headers = { range: `bytes=${range}` };
    const response = await t.fetch(t.url, { headers });
    assertEquals(response.status, 206);
    assertBytes(await response.bytes(), expected, range);
  }
});

testProtocols("an odd but true answer to a range is used", async (start) => {
  for (
    const fault of [
      { effect: "ignore-range" },
      { effect: "shift-range", by: -777 },
      { effect: "short-range", length: 1000 },
      { effect: "status", status: 503 },
    ]
  ) {
    await using t = start({ body: BODY, faults: [cut(100_000), fault] });
    assertBytes(await (await t.fetch(t.url)).bytes(), BODY, fault.effect);
  }
});

testProtocols("two versions are never joined", async (start) => {
  for (
    const fault of [
      { effect: "replace", body: OTHER },
      { effect: "replace", body: OTHER.subarray(0, 10) },
      { effect: "shift-range", by: 1 },
      validators("none", "none"),
    ]
  ) {
    await using t = start({ body: BODY, faults: [cut(100_000), fault] });
    await assertStops(t.fetch(t.url), ChangedError);
  }
});

testProtocols("only a strong validator allows a resume", async (start) => {
  for (
    const [etag, date, heals] of [
      ["none", "strong", true],
      ["weak", "strong", false],
      ["none", "weak", false],
      ["none", "none", false],
    ]
  ) {
    await using t = start({
      body: BODY,
      faults: (_, i) => [validators(etag, date), ...i ? [] : [cut(100_000)]],
    });
    if (heals) assertBytes(await (await t.fetch(t.url)).bytes(), BODY);
    else await assertStops(t.fetch(t.url), TruncatedError);
    assertEquals(t.requests.length, heals ? 2 : 1);
  }
});

testProtocols(
  "resume: false and a POST leave a cut as it is",
  async (start) => {
    for (const init of [{ resume: false }, { method: "POST", body: "x" }]) {
      await using t = start({
        handler: () =>
          new Response(BODY, {
            headers: { etag: `"1"`, "content-length": "400000" },
          }),
        faults: [cut(100_000)],
      });
      const error = await assertStops(t.fetch(t.url, init), TruncatedError);
      assertEquals([error.expected, t.requests.length], [400_000, 1]);
    }
  },
);

testProtocols("a decoded body is never resumed by offset", async (start) => {
  await using t = start({
    body: await gzip(BODY),
    headers: { "content-encoding": "gzip" },
    faults: [cut(100_000)],
  });
  await assertStops(t.fetch(t.url), TruncatedError);
  assertEquals(t.requests.length, 1);
  assertBytes(await (await t.fetch(t.url)).bytes(), BODY);
});

testProtocols(
  "a small body is fetched again, validator or not",
  async (start) => {
    const body = BODY.subarray(0, 5000);
    for (const effect of ["close", "stall"]) {
      await using t = start({
        body,
        faults: (_, i) => [
          validators("none", "none"),
          ...i ? [] : [{ at: 2000, effect }],
        ],
      }, { idleTimeout: SHORT });
      assertBytes(await (await t.fetch(t.url)).bytes(), body, effect);
    }
  },
);

testProtocols("a small body that has changed is not joined", async (start) => {
  const body = BODY.subarray(0, 5000);
  await using t = start({
    body,
    faults: (_, i) => [
      validators("none", "none"),
      i ? { effect: "replace", body: OTHER.subarray(0, 5000) } : {
        at: 2000,
        effect: "stall",
      },
    ],
  }, { idleTimeout: SHORT });
  await assertStops(t.fetch(t.url), ChangedError, body);
});

testProtocols("a server that is gone ends in TruncatedError", async (start) => {
  await using t = start({
    body: BODY,
    faults: (_, i) => i ? { effect: "reset" } : cut(100_000),
  });
  const error = await assertStops(t.fetch(t.url), TruncatedError);
  assertInstanceOf(error.cause, TypeError);

  await using gone = start({
    body: BODY,
    faults: [cut(100_000), { effect: "status", status: 404 }],
  });
  const refusal = await assertStops(gone.fetch(gone.url), TruncatedError);
  assertEquals(refusal.cause.status, 404);
});

testProtocols("a reader that pauses is not timed out", async (start) => {
  await using t = start({ body: BODY }, {
    idleTimeout: 1000,
    minSpeed: 1e12,
    speedWindow: 1000,
    retry: false,
  });
  const { body } = await t.fetch(t.url);
  const reader = body.getReader();
  const { value } = await reader.read();
  reader.releaseLock();
  await delay(1100);
  const rest = await Array.fromAsync(body);
  assertBytes(await new Blob([value, ...rest]).bytes(), BODY);
});

testProtocols(
  "a range that was ignored at first is not joined to one that is served",
  async (start) => {
    for (
      const then of [null, { effect: "range-as-200" }, {
        effect: "range-as-200",
        contentRange: false,
      }]
    ) {
      const faults = [[{ effect: "ignore-range" }, cut(100_000)], then];
      await using t = start({ body: BODY, faults });
      await assertStops(
        t.fetch(t.url, { headers: { range: "bytes=1000-" } }),
        ChangedError,
      );
    }
  },
);

testProtocols(
  "a Content-Range that says nothing of the body is passed over",
  async (start) => {
    for (
      const [method, range] of [["PUT", "bytes 0-99/200"], [
        "GET",
        "bytes 0-4/*",
      ]]
    ) {
      const headers = { "content-range": range };
      await using t = start({
        handler: () => new Response(new Blob(["hello"]).stream(), { headers }),
      });
      assertEquals(await (await t.fetch(t.url, { method })).text(), "hello");
    }
  },
);
