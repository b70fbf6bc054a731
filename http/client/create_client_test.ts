import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertRejects,
  assertStrictEquals,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { getEventListeners } from "node:events";
import {
  assertBytes,
  delay,
  never,
  noise,
  text,
} from "../../io/_test_tools.ts";
import { serveFaults } from "../../testing/mod.ts";
import { gzip, setUp, SHORT, testProtocols } from "../_test_tools.ts";
import { createClient, TimeoutError } from "../mod.ts";

const LARGE = noise(300_000);

testProtocols("fetch gives a true Response", async (start, protocol) => {
  await using t = start({
    handler: ({ url }) =>
      url.endsWith("/old")
        ? Response.redirect(new URL("new?a=1", url), 302)
        : new Response("made", { status: 201, headers: { "x-a": "1" } }),
  });
  const { fetch } = t.client;
  const response = await fetch(`${t.url}old#part`);
  assertInstanceOf(response, Response);
  for (const each of [response.clone(), response]) {
    assertEquals(
      [
        each.url,
        each.redirected,
        each.status,
        each.ok,
        each.headers.get("x-a"),
      ],
      [`${t.url}new?a=1`, true, 201, true, "1"],
    );
    assertEquals(await each.text(), "made");
    assert(each.bodyUsed);
  }
  assertEquals(
    t.server.connections.map((connection) => connection.protocol),
    [protocol === "HTTP/1.1" ? "http/1.1" : "h2"],
  );
});

testProtocols("fetch gives null bodies where fetch does", async (start) => {
  await using t = start({
    handler({ url }) {
      const status = Number(url.slice(-3));
      return new Response(status === 200 ? "body" : null, { status });
    },
  });
  assertEquals((await t.fetch(`${t.url}204`)).body, null);
  assertEquals((await t.fetch(`${t.url}304`)).body, null);
  assertEquals((await t.fetch(`${t.url}200`, { method: "HEAD" })).body, null);
});

testProtocols("fetch returns an error status", async (start) => {
  await using t = start({ handler: () => new Response("no", { status: 404 }) });
  const response = await t.fetch(new Request(t.url));
  assertEquals([response.status, await response.text()], [404, "no"]);
  assertEquals(t.requests.length, 1);
});

testProtocols("a body takes a BYOB reader and a clone", async (start) => {
  for (const body of [LARGE, noise(1000), noise(0)]) {
    await using t = start({ body });
    const reader = (await t.fetch(t.url)).body.getReader({ mode: "byob" });
    const parts = [];
    for (let view = new Uint8Array(50_000);;) {
      const { value, done } = await reader.read(view);
      if (done) break;
      parts.push(value.slice());
      view = new Uint8Array(value.buffer);
    }
    assertBytes(await new Blob(parts).bytes(), body);
    const response = await t.fetch(t.url);
    assertStrictEquals(response.body, response.body);
    assertBytes(await response.clone().bytes(), body);
    assertBytes(await new Response(response.clone().body).bytes(), body);
    assertBytes(await response.bytes(), body);
  }
});

Deno.test("a Deno.serve handler can return the response", async () => {
  const packed = await gzip("packed ".repeat(100));
  await using t = setUp({
    handler: ({ url }) =>
      url.endsWith("gzip")
        ? new Response(packed, { headers: { "content-encoding": "gzip" } })
        : new Response(url.endsWith("large") ? LARGE : "small", {
          status: 202,
          headers: { "x-a": "1" },
        }),
  });
  await using front = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    ({ url }) => t.fetch(t.url + url.split("/").at(-1)),
  );
  const get = (path) => fetch(`http://127.0.0.1:${front.addr.port}/${path}`);
  const small = await get("small");
  assertEquals(
    [small.status, small.headers.get("x-a"), await small.text()],
    [202, "1", "small"],
  );
  assertBytes(await (await get("large")).bytes(), LARGE);
  assertEquals(await (await get("gzip")).text(), "packed ".repeat(100));
});

Deno.test("a response knows its type for blob() and formData()", async () => {
  const form = new URLSearchParams({ a: "1" });
  await using t = setUp({ handler: () => new Response(form) });
  assertEquals((await (await t.fetch(t.url)).formData()).get("a"), "1");
  assertStringIncludes((await (await t.fetch(t.url)).blob()).type, "www-form");
});

for (
  const [option, at, phase] of [
    ["headersTimeout", "headers", "headers"],
    ["idleTimeout", 100_000, "read"],
    ["idleTimeout", 0, "read"],
    ["timeout", "headers", "total"],
    ["timeout", 100_000, "total"],
  ]
) {
  testProtocols(`${option} ends a stall at ${at}`, async (start) => {
    await using t = start({
      body: LARGE,
      faults: () => ({ at, effect: "stall" }),
    });
    const error = await assertRejects(
      async () =>
        await (await t.fetch(t.url, { [option]: SHORT, retry: false })).bytes(),
      TimeoutError,
      `${option} (${SHORT} ms)`,
    );
    assertEquals(error.phase, phase);
  });
}

Deno.test("headersTimeout ends a connect that stalls", async () => {
  await using t = setUp({ body: "x", faults: [{ effect: "stall-connect" }] });
  const init = { headersTimeout: SHORT, retry: false };
  await assertRejects(() => t.fetch(t.url, init), TimeoutError);
});

Deno.test("idleTimeout is a minute, and off for an event stream", async () => {
  /** Whether a read fails once the clock has jumped by `ms`. */
  async function timesOut(type, ms, init) {
    const silent = new ReadableStream({ pull: never });
    const headers = { "content-type": type };
    using client = createClient({
      fetch: () => Promise.resolve(new Response(silent, { headers })),
    });
    const response = await client.fetch("http://localhost/", init);
    const reader = response.body.getReader();
    const reading = reader.read().then(() => false, () => true);
    await delay(0);
    const now = performance.now.bind(performance);
    performance.now = () => now() + ms;
    // The clocks of an attempt are first looked at 100 ms after its start.
    await delay(150);
    delete performance.now;
    await reader.cancel().catch(() => {});
    return await reading;
  }
  assertEquals(await timesOut("text/plain", 30_000), false);
  assertEquals(await timesOut("text/plain", 60_000), true);
  const events = "text/event-stream; charset=utf-8";
  assertEquals(await timesOut(events, 1e9), false);
  assertEquals(await timesOut(events, 5000, { idleTimeout: 5000 }), true);
});

testProtocols("an abort rejects with its reason at any time", async (start) => {
  const reason = new Error("Enough");
  for (const at of ["headers", 0, 100_000]) {
    await using t = start({ body: LARGE, faults: [{ at, effect: "stall" }] });
    const controller = new AbortController();
    const outcome = t.fetch(t.url, { signal: controller.signal })
      .then((response) => response.bytes()).catch((error) => error);
    await t.server.until(() => t.requests[0]?.bytesSent >= (+at || 0));
    controller.abort(reason);
    assertStrictEquals(await outcome, reason);
    await t.server.until(() => t.requests[0].ended);
    const late = t.fetch(t.url, { signal: controller.signal });
    assertStrictEquals(await late.catch((error) => error), reason);
    assertEquals(t.requests.length, 1);
  }
});

testProtocols("cancelling a body ends its request", async (start) => {
  await using t = start({ body: LARGE, faults: [{ at: 9, effect: "stall" }] });
  await (await t.fetch(t.url)).body.cancel();
  assertEquals(await t.server.until(() => t.requests[0].ended), "aborted");
});

testProtocols(
  "close lets calls finish, and refuses new ones",
  async (start) => {
    await using t = start({
      body: LARGE,
      faults: [{ at: 100_000, effect: "close" }],
    });
    const response = await t.fetch(t.url);
    t.client.close();
    t.client.close();
    assertBytes(await response.bytes(), LARGE);
    await assertRejects(() => t.fetch(t.url), TypeError, "client is closed");
    await t.server.until(() =>
      t.server.connections.every(({ ended }) => ended)
    );
  },
);

Deno.test("no error or event holds a password, query or header", async () => {
  const faults = [
    { effect: "reset" },
    { effect: "stall" },
    { at: 100_000, effect: "close" },
  ];
  for (const fault of faults) {
    await using t = setUp({ body: LARGE, faults: () => fault }, {
      headersTimeout: SHORT,
      retry: { limit: 1 },
      resume: false,
    });
    const url = `${t.url.replace("//", "//ann:SECRET@")}file?key=SECRET`;
    const error = await assertRejects(async () =>
      await (await t.fetch(url, { headers: { "x-key": "SECRET" } })).bytes()
    );
    assertStringIncludes(error.message, `${t.url}file: `);
    assert(!Deno.inspect([error, t.events], { depth: 9 }).includes("SECRET"));
    assertEquals(t.sent("authorization")[0], `Basic ${btoa("ann:SECRET")}`);
  }
  using client = createClient();
  for (
    const [url, headers] of [
      ["http://ann:SECRET@[/?key=SECRET"],
      ["/path?key=SECRET"],
      ["/path?mail=a@b&key=SECRET"],
      ["ann:SECRET@localhost/"],
      ["http://ann:SECRET?@[/"],
      ["ftp://ann:SECRET@localhost/?key=SECRET"],
      ["http://localhost/", { "x-key": "SECRET\r\nx: y" }],
      ["http://localhost/", { "x-key": "SECRET€" }],
    ]
  ) {
    const error = await assertRejects(
      () => client.fetch(url, { headers }),
      TypeError,
    );
    assert(!Deno.inspect(error).includes("SECRET"), error.message);
  }
});

Deno.test("bad options are refused before any request", async () => {
  await using t = setUp({ body: "x" });
  for (
    const [options, Failure, words] of [
      [{ headersTimeout: -1 }, RangeError, "headersTimeout"],
      [{ idleTimeout: "30s" }, TypeError, "idleTimeout"],
      [{ timeout: NaN }, RangeError, "timeout"],
      [{ retry: -1 }, RangeError, "retry"],
      [{ retry: { delay: -1 } }, RangeError, "retry.delay"],
      [{ healthCheck: { path: "up" } }, TypeError, "healthCheck.path"],
      [{ healthCheck: 5 }, TypeError, "healthCheck"],
      [{ onEvent: 1 }, TypeError, "onEvent"],
    ]
  ) {
    assertThrows(() => createClient(options), Failure, words);
    await assertRejects(() => t.fetch(t.url, options), Failure, words);
  }
  for (
    const init of [
      { method: "TRACE" },
      { method: "a b" },
      { headers: [["a"]] },
      { headers: { a: " b\r\nc: d" } },
      { headers: [["a", "b\x01"]] },
      { headers: new Headers({ a: "b\x7f" }) },
      { body: "x" },
      { redirect: "never" },
      { signal: 1 },
    ]
  ) await assertRejects(() => t.fetch(t.url, init), TypeError);
  assertThrows(() => createClient({ maxConcurrent: 0 }), RangeError);
  assertThrows(
    () => createClient({ fetch, connection: {} }),
    TypeError,
    "both",
  );
  assertEquals(t.requests.length, 0);
});

Deno.test("fetch passes data: URLs on", async () => {
  using client = createClient();
  assertEquals(await (await client.fetch("data:,hi")).text(), "hi");
});

Deno.test("an injected fetch gets retries, timeouts and healing", async () => {
  let calls = 0;
  await using t = setUp({
    body: LARGE,
    faults: [
      { effect: "status", status: 503 },
      { effect: "stall" },
      { at: 100_000, effect: "close" },
    ],
  }, {
    fetch: (url, init) => (calls++, fetch(url, init)),
    headersTimeout: SHORT,
    retry: { limit: 20 },
  });
  assertBytes(await (await t.fetch(t.url)).bytes(), LARGE);
  assert(calls >= 4);
  assertEquals(t.eventsOf("replace"), []);
});

Deno.test("an injected fetch that ignores its signal is timed out", async () => {
  using client = createClient({ fetch: never, headersTimeout: 5, retry: 0 });
  await assertRejects(() => client.fetch("http://localhost/"), TimeoutError);
});

Deno.test("a replaced global fetch may answer with any Response", async () => {
  const original = globalThis.fetch;
  const answers = [
    [new Response("plain"), "plain"],
    [new Response("sized", { headers: { "content-length": "5" } }), "sized"],
    [new Response(ReadableStream.from([Uint8Array.of(65)])), "A"],
    [Response.json([1]), "[1]"],
  ];
  using client = createClient({ headersTimeout: SHORT, retry: 0 });
  try {
    for (const [answer, expected] of answers) {
      globalThis.fetch = () => Promise.resolve(answer);
      const response = await client.fetch("http://localhost/");
      assertEquals(await response.text(), expected);
    }
    globalThis.fetch = () => new Response("at once");
    assertEquals(
      await (await client.fetch("http://localhost/")).text(),
      "at once",
    );
    globalThis.fetch = () => Promise.resolve(undefined);
    const patient = { headersTimeout: Infinity };
    await assertRejects(
      () => client.fetch("http://localhost/", patient),
      TypeError,
    );
    globalThis.fetch = never;
    await assertRejects(() => client.fetch("http://localhost/"), TimeoutError);
  } finally {
    globalThis.fetch = original;
  }
});

Deno.test("the client works without Deno.createHttpClient", async () => {
  await using server = serveFaults({
    body: LARGE,
    faults: [{ effect: "reset" }, { at: 100_000, effect: "close" }],
  });
  const { createHttpClient } = Deno;
  Deno.createHttpClient = undefined;
  try {
    using client = createClient({ retry: { delay: 0 } });
    assertBytes(await (await client.fetch(server.url)).bytes(), LARGE);
    assertThrows(() => createClient({ connection: {} }), TypeError, "runtime");
  } finally {
    Deno.createHttpClient = createHttpClient;
  }
});

testProtocols("a small body that trickles is not held back", async (start) => {
  await using t = start({
    body: "first second",
    faults: [{ at: 6, effect: "stall" }],
  });
  const reader = (await t.fetch(t.url)).body.getReader();
  assertEquals(text((await reader.read()).value), "first ");
  t.server.heal();
  assertEquals(text((await reader.read()).value), "second");
  assert((await reader.read()).done);
});

Deno.test("onTrace shows every hop, and no secret", async () => {
  const heads = [];
  await using t = setUp({
    handler: ({ url }) =>
      url.includes("/b") ? new Response("ok") : new Response(null, {
        status: 302,
        headers: { location: "/b?sig=hunter2", "set-cookie": "a=hunter2" },
      }),
  }, { onTrace: (head) => heads.push(head) });
  const headers = { authorization: "hunter2", accept: "a/b" };
  await (await t.fetch(`${t.url}a?key=hunter2`, { headers })).text();
  assertEquals(
    heads.map(({ type, url, status }) => [type, url.at(-1), status]),
    [
      ["request", "a", undefined],
      ["response", "a", 302],
      ["request", "b", undefined],
      ["response", "b", 200],
    ],
  );
  assertEquals(heads[0].headers, [["accept", "a/b"], [
    "authorization",
    "(hidden)",
  ]]);
  assertEquals(new Headers(heads[1].headers).get("location"), "/b");
  assert(!JSON.stringify(heads).includes("hunter2"));
});

Deno.test(
  "a body that is dropped unread lets go of its signal and connection",
  { ignore: !globalThis.gc },
  async () => {
    for (const size of [5, 20_000_000]) {
      await using t = setUp({ body: new Uint8Array(size) });
      const { signal } = new AbortController();
      const listeners = () => getEventListeners(signal, "abort").length;
      await t.fetch(t.url, { signal }).then(({ body }) => assert(body));
      assertEquals(listeners(), 1);
      for (let tries = 0; listeners() > 0 && tries < 100; tries++) {
        globalThis.gc();
        await delay(10);
      }
      assertEquals(listeners(), 0);
      await t.server.until(() => t.requests[0].ended);
    }
  },
);
