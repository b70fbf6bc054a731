import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertRejects,
  assertStrictEquals,
  assertStringIncludes,
} from "@std/assert";
import { TimeoutError } from "../../io/errors.ts";
import { serveFaults } from "../../testing/mod.ts";
import { HTTP2, setUp, SHORT, testProtocols, TLS } from "../_test_tools.ts";
import { createClient } from "../mod.ts";

const status = (status, retryAfter) => ({
  effect: "status",
  status,
  retryAfter,
});
const textOf = async (responding) => await (await responding).text();

async function statusOf(responding) {
  const response = await responding;
  await response.body?.cancel();
  return response.status;
}

testProtocols(
  "passing statuses are retried on one connection",
  async (start) => {
    const passing = [408, 429, 500, 502, 503, 504, 520, 524];
    await using t = start({
      body: "ok",
      faults: passing.map((code) => status(code)),
    }, { retry: { limit: 8 } });
    assertEquals(await textOf(t.fetch(t.url)), "ok");
    assertEquals(t.requests.map(({ status }) => status), [...passing, 200]);
    // Draining is given up if the machine is too busy for it.
    assert(t.server.connections.length < 4);
  },
);

testProtocols("the last of four failures is handed over", async (start) => {
  await using t = start({ body: "ok", faults: () => status(503) });
  assertEquals(await statusOf(t.fetch(t.url)), 503);
  assertEquals(t.requests.length, 4);
  await using broken = start({
    body: "ok",
    faults: () => ({ effect: "reset" }),
  });
  const error = await assertRejects(() => broken.fetch(broken.url), TypeError);
  assertInstanceOf(error.cause, Error);
  assertEquals(broken.requests.length, 4);
});

testProtocols("network errors and timeouts are retried", async (start) => {
  await using t = start({
    body: "ok",
    faults: [
      { at: "accept", effect: "reset" },
      { effect: "close" },
      { effect: "half-close" },
      { effect: "stall" },
      { effect: "blackhole" },
    ],
  }, { headersTimeout: SHORT, retry: { limit: 20 } });
  assertEquals(await textOf(t.fetch(t.url)), "ok");
  assert(t.eventsOf("retry").length >= 5);
});

Deno.test("a refused connection is retried", async () => {
  await using t = setUp({ body: "ok", faults: [{ effect: "refuse" }] });
  const reasons = [];
  const onEvent = ({ type, reason }) => {
    if (type === "retry" && reasons.push(reason)) t.server.heal();
  };
  const retry = { limit: 20, delay: 10 };
  assertEquals(await textOf(t.fetch(t.url, { onEvent, retry })), "ok");
  assertStringIncludes(reasons[0], "refused");
});

testProtocols("only what is safe to repeat is retried", async (start) => {
  for (
    const [init, attempts] of [
      [{ method: "HEAD" }, 2],
      [{ method: "PUT", body: "x" }, 2],
      [{ method: "delete" }, 2],
      [{ method: "POST", body: "x" }, 1],
      [{ method: "PATCH", body: "x" }, 1],
      [{ method: "POST", body: "x", headers: { "Idempotency-Key": "k" } }, 2],
      [{ retry: false }, 1],
    ]
  ) {
    await using t = start({
      handler: () => new Response("ok"),
      faults: [status(503)],
    });
    await statusOf(t.fetch(t.url, init));
    assertEquals(t.requests.length, attempts, JSON.stringify(init));
  }
});

Deno.test("a certificate error is not retried", async () => {
  await using server = serveFaults({ body: "ok", ...TLS });
  const events = [];
  using client = createClient({ onEvent: ({ type }) => events.push(type) });
  await assertRejects(() => client.fetch(server.url), TypeError, "certificate");
  assertEquals(events, ["attempt"]);
});

Deno.test("https to a plain port says what may be wrong", async () => {
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => new Response(),
  );
  using client = createClient();
  await assertRejects(
    () => client.fetch(`https://127.0.0.1:${server.addr.port}/`),
    TypeError,
    "may speak http, not https",
  );
});

Deno.test("a denied permission is not retried", {
  permissions: { net: false },
}, async () => {
  const events = [];
  using client = createClient({ onEvent: ({ type }) => events.push(type) });
  await assertRejects(
    () => client.fetch("http://127.0.0.1:8/"),
    Deno.errors.NotCapable,
  );
  assertEquals(events, ["attempt"]);
});

testProtocols("Retry-After is waited for, unless too long", async (start) => {
  await using t = start({ body: "ok", faults: [status(429, "0.05")] });
  assertEquals(await textOf(t.fetch(t.url)), "ok");
  const [retry] = t.eventsOf("retry");
  assertEquals(retry.delay, 50);
  assert(t.eventsOf("attempt")[1].elapsed >= retry.elapsed + 50);

  const hourOn = new Date(Date.now() + 3_600_000);
  for (const [asked, init] of [[61], [hourOn], [50, { timeout: 40_000 }]]) {
    await using t = start({ body: "ok", faults: [status(503, asked)] });
    assertEquals(await statusOf(t.fetch(t.url, init)), 503);
  }
});

testProtocols(
  "a retry that cannot fit into timeout is a timeout",
  async (start) => {
    const init = { timeout: 40_000, retry: { delay: 1e5, maxDelay: 1e5 } };
    const cases = [
      [{ effect: "reset" }, "ok", "TypeError"],
      [{ at: 1, effect: "close" }, "ok", "TruncatedError"],
      [{ at: 1, effect: "close" }, "ok".repeat(100_000), "TruncatedError"],
    ];
    for (const [fault, body, cause] of cases) {
      await using t = start({ body, faults: [fault] });
      const error = await assertRejects(
        () => textOf(t.fetch(t.url, init)),
        TimeoutError,
        "timeout leaves no time for a retry",
      );
      assertEquals([error.phase, error.cause.name], ["total", cause]);
      assertStringIncludes(error.message, error.cause.message.split(": ")[1]);
    }
  },
);

testProtocols("shouldRetry overrules both ways", async (start) => {
  await using t = start({
    handler: () => new Response("ok"),
    faults: [status(404), status(500), status(503)],
  });
  const seen = [];
  const shouldRetry = ({ status, attempt, url }) => {
    seen.push([attempt, status, url]);
    return Promise.resolve({ 404: true, 503: false }[status]);
  };
  const response = t.fetch(`${t.url}?key=1`, { retry: { shouldRetry } });
  assertEquals(await statusOf(response), 503);
  assertEquals(seen, [[1, 404, t.url], [2, 500, t.url], [3, 503, t.url]]);
});

Deno.test("an abort ends the wait before a retry", async () => {
  await using t = setUp({ body: "ok", faults: [status(503, 50)] });
  const controller = new AbortController();
  const onEvent = ({ type }) =>
    type === "retry" && setTimeout(() => controller.abort());
  const { signal } = controller;
  const error = await assertRejects(() => t.fetch(t.url, { signal, onEvent }));
  assertStrictEquals(error, signal.reason);
});

testProtocols("onEvent tells what happens, why and when", async (start) => {
  await using t = start({ body: "ok", faults: [status(503)] });
  await textOf(t.fetch(`${t.url}a?b`));
  assertEquals(
    t.events.map(({ type, attempt }) => `${type} ${attempt}`),
    ["attempt 1", "response 1", "retry 1", "attempt 2", "response 2"],
  );
  const [, first, retry, , last] = t.events;
  assertEquals([first.status, last.status], [503, 200]);
  assertEquals([retry.method, retry.url], ["GET", `${t.url}a`]);
  assertStringIncludes(retry.reason, "the server answered 503");
  assert(0 < last.duration && last.duration < last.elapsed);
});

Deno.test("a callback that throws fails the call", async () => {
  const thrown = new Error("Mine");
  const fail = () => {
    throw thrown;
  };
  for (
    const init of [
      { onEvent: fail },
      { onEvent: ({ type }) => type === "response" && fail() },
      { retry: { shouldRetry: fail } },
    ]
  ) {
    await using t = setUp({ body: "ok", faults: [status(503)] });
    assertStrictEquals(await assertRejects(() => t.fetch(t.url, init)), thrown);
  }
});

/** Redirects `/STATUS?to=URL`, and echoes anything else. */
async function redirecting(request) {
  const { pathname, searchParams } = new URL(request.url);
  const location = searchParams.get("to");
  const body = await request.text();
  if (!location) return new Response(`${request.method} ${body}`);
  return new Response("moved", {
    status: +pathname.slice(1),
    headers: { location },
  });
}

testProtocols("redirects change the method as fetch does", async (start) => {
  await using t = start({ handler: redirecting });
  for (
    const [code, method, expected] of [
      [301, "POST", "GET "],
      [302, "PUT", "PUT data"],
      [303, "PUT", "GET "],
      [307, "POST", "POST data"],
      [308, "POST", "POST data"],
    ]
  ) {
    const init = { method, body: "data" };
    assertEquals(await textOf(t.fetch(`${t.url}${code}?to=/`, init)), expected);
  }
  const url = `${t.url}307?to=/`;
  assertEquals(await statusOf(t.fetch(url, { redirect: "manual" })), 307);
  await assertRejects(() => t.fetch(url, { redirect: "error" }), TypeError);
  await assertRejects(
    () => t.fetch(url, { method: "PUT", body: new Blob(["x"]).stream() }),
    TypeError,
    "sent only once",
  );
  await assertRejects(
    () => t.fetch(`${t.url}302?to=file:///nothing`),
    TypeError,
    "not an HTTP URL",
  );
});

Deno.test("a redirect loop ends", async () => {
  await using t = setUp({ handler: ({ url }) => Response.redirect(url) });
  await assertRejects(() => t.fetch(t.url), TypeError, "more than 20 times");
  assertEquals(t.requests.length, 21);
});

testProtocols(
  "credentials stay with their origin, on a resume too",
  async (start) => {
    await using other = start({
      body: new Uint8Array(300_000),
      faults: [{ at: 100_000, effect: "close" }],
    });
    await using t = start({ handler: redirecting });
    const headers = {
      authorization: "a",
      cookie: "b",
      "x-api-key": "c",
      "x-a": "1",
    };
    const response = await t.fetch(`${t.url}302?to=${other.url}`, { headers });
    assertEquals((await response.bytes()).length, 300_000);
    for (const [name, value] of Object.entries(headers)) {
      assertEquals(t.sent(name), [value, value]);
      assertEquals(
        other.sent(name),
        name === "x-a" ? ["1", "1"] : [null, null],
      );
    }
  },
);

Deno.test("x-should-retry: false is obeyed", async () => {
  await using t = setUp({
    handler: () =>
      new Response("", { status: 503, headers: { "x-should-retry": "false" } }),
  });
  assertEquals(await statusOf(t.fetch(t.url)), 503);
  assertEquals(t.requests.length, 1);
});

const POST = { method: "POST", body: "once" };

testProtocols(
  "a POST that the server refused unseen is sent again",
  async (start) => {
    for (
      const fault of [
        { effect: "goaway" },
        { effect: "goaway", code: "ENHANCE_YOUR_CALM" },
        { effect: "reset-stream", code: "REFUSED_STREAM" },
      ]
    ) {
      await using t = start({
        handler: async (request) => new Response(await request.text()),
        faults: [{ at: "request", ...fault }],
      }, { retry: false });
      assertEquals(await textOf(t.fetch(t.url, POST)), "once");
      assertEquals(t.requests.map(({ status }) => status), [undefined, 200]);
    }
  },
  HTTP2,
);

testProtocols("a POST that may have been processed is not", async (start) => {
  for (
    const fault of [
      { effect: "reset-stream", code: "INTERNAL_ERROR" },
      { effect: "reset-stream", code: "NO_ERROR" },
      [{ effect: "goaway" }, { effect: "close" }],
      [{ effect: "goaway", code: "INTERNAL_ERROR" }, { effect: "close" }],
      [{ effect: "goaway" }, { effect: "reset" }],
    ]
  ) {
    await using t = start({ handler: () => new Response(), faults: [fault] });
    await assertRejects(() => t.fetch(t.url, POST), TypeError);
    assertEquals(t.requests.length, 1, JSON.stringify(fault));
  }
});

Deno.test("a POST is retried after a refused connect, unless it was redirected there", async () => {
  await using t = setUp({ handler: () => new Response("ok") });
  t.server.apply({ effect: "refuse" });
  await using front = setUp({ handler: () => Response.redirect(t.url, 303) });
  await assertRejects(() => front.fetch(front.url, POST), TypeError, "refused");
  assertEquals(front.requests.length, 1);
  const onEvent = ({ type }) => type === "retry" && t.server.heal();
  const init = { ...POST, onEvent, retry: { delay: 20, limit: 9 } };
  assertEquals(await textOf(t.fetch(t.url, init)), "ok");
  assertEquals(t.requests.length, 1);
});

Deno.test("the words of wrappers for no time limit are understood", async () => {
  await using t = setUp({ body: "ok" }, { timeout: 1 });
  for (const timeout of [0, false]) {
    const init = { timeout, headersTimeout: timeout };
    assertEquals(await textOf(t.fetch(t.url, init)), "ok");
  }
});

Deno.test("a POST whose redirect the runtime follows is not resent", async () => {
  await using closed = setUp({ body: "" });
  closed.server.apply({ effect: "refuse" });
  await using t = setUp({ handler: () => Response.redirect(closed.url, 303) });
  await assertRejects(() => t.fetch(t.url, { ...POST, integrity: "sha256-a" }));
  assertEquals(t.requests.length, 1);
});
