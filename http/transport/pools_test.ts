import { assert, assertEquals, assertRejects } from "@std/assert";
import {
  assertBytes,
  countingController,
  delay,
  noise,
} from "../../io/_test_tools.ts";
import { HTTP2, setUp, SHORT, testProtocols } from "../_test_tools.ts";
import { clientStates } from "../client/create_client.ts";
import { Pools } from "./pools.ts";

const textOf = async (responding) => await (await responding).text();

testProtocols("a dead connection is replaced at a timeout", async (start) => {
  await using t = start({ body: "ok" });
  await textOf(t.fetch(t.url));
  t.server.blackhole();
  assertEquals(await textOf(t.fetch(t.url, { headersTimeout: SHORT })), "ok");
  assert(t.requests.at(-1).connection.id > 0);
  const [{ origin, reason }] = t.eventsOf("replace");
  assertEquals(`${origin}/`, t.url);
  assert(reason.includes("headersTimeout"));
});

testProtocols("the caller's timeout signal replaces it too", async (start) => {
  await using t = start({ body: "ok" }, { retry: false });
  await textOf(t.fetch(t.url));
  t.server.blackhole();
  const signal = AbortSignal.timeout(SHORT);
  await assertRejects(() => t.fetch(t.url, { signal }), DOMException);
  assertEquals(await textOf(t.fetch(t.url)), "ok");
  assertEquals(t.eventsOf("replace").length, 1);
});

testProtocols("a plain abort leaves the connection alone", async (start) => {
  await using t = start({ body: "ok", faults: [{ effect: "stall" }] });
  const controller = new AbortController();
  const aborted = assertRejects(() => t.fetch(t.url, controller));
  await t.server.until(() => t.requests[0]);
  controller.abort();
  await aborted;
  await textOf(t.fetch(t.url));
  assertEquals(t.server.connections.length, 1);
}, HTTP2);

testProtocols("many failures cause one replacement", async (start) => {
  await using t = start({ body: "ok" }, { retry: false });
  await textOf(t.fetch(t.url));
  t.server.blackhole();
  const twenty = (run) => Promise.all(Array.from({ length: 20 }, run));
  await twenty(async () => {
    await assertRejects(() => t.fetch(t.url, { headersTimeout: SHORT }));
    assertEquals(await textOf(t.fetch(t.url)), "ok");
  });
  assertEquals(t.eventsOf("replace").length, 1);
  assertEquals(new Set(t.requests.slice(1).map((r) => r.connection)).size, 1);
}, HTTP2);

testProtocols("a healthy stream on a retired pool finishes", async (start) => {
  const body = noise(300_000);
  await using t = start({
    body,
    faults: [{ at: 100_000, effect: "stall" }, { effect: "stall" }],
  }, { retry: false });
  const healthy = await t.fetch(t.url);
  await assertRejects(() => t.fetch(t.url, { headersTimeout: SHORT }));
  assertEquals(t.eventsOf("replace").length, 1);
  t.server.heal();
  assertBytes(await healthy.bytes(), body);
  await t.server.until(() => t.requests[0].connection.ended);
});

testProtocols("a redirect works on a pool that was retired", async (start) => {
  await using t = start({
    handler: ({ url }) =>
      url.endsWith("old")
        ? Response.redirect(new URL("new", url))
        : new Response("ok"),
    faults: [{ effect: "stall" }, { effect: "stall" }],
  }, { retry: false });
  const redirected = textOf(t.fetch(`${t.url}old`));
  await t.server.until(() => t.requests[0]);
  await assertRejects(() => t.fetch(t.url, { headersTimeout: SHORT }));
  t.server.heal();
  assertEquals(await redirected, "ok");
});

testProtocols("idle connections expire", async (start) => {
  await using t = start({ body: "ok" }, {
    connection: { poolIdleTimeout: 50 },
  });
  await textOf(t.fetch(t.url));
  await t.server.until(() => t.server.connections[0].ended);
  assertEquals(await textOf(t.fetch(t.url)), "ok");
});

Deno.test("bookkeeping stays bounded over 10,000 origins", () => {
  const pools = new Pools();
  const busy = pools.acquire("busy");
  for (let i = 0; i < 10_000; i++) {
    pools.release(pools.acquire(`http://host-${i}.invalid`));
    assert(pools.size <= 101);
  }
  assert(pools.acquire("busy") === busy);
  pools.close();
  assertEquals(pools.size, 0);
});

testProtocols("maxConcurrent queues for each origin", async (start) => {
  const stall = { effect: "stall" };
  await using t = start({ body: "ok", faults: [stall, stall] }, {
    maxConcurrent: 2,
  });
  await using other = start({ body: "other" });
  const controller = new AbortController();
  const all = [0, 1, 2, 3, 4].map((i) =>
    textOf(t.fetch(t.url + i, i === 2 ? controller : {})).catch(() => "left")
  );
  await t.server.until(() => t.requests.length === 2);
  assertEquals(await textOf(t.fetch(other.url)), "other");
  controller.abort();
  assertEquals([await all[2], t.requests.length], ["left", 2]);
  t.server.heal();
  assertEquals(await Promise.all(all), ["ok", "ok", "left", "ok", "ok"]);
});

Deno.test("a place in the queue is freed however a call ends", async () => {
  const body = noise(300_000);
  await using t = setUp({
    body,
    faults: [{ effect: "reset" }, { at: 9, effect: "close" }, {
      effect: "stall",
    }],
  }, { maxConcurrent: 1, retry: false });
  for (const init of [{}, {}, { timeout: SHORT }]) {
    await assertRejects(async () => await (await t.fetch(t.url, init)).bytes());
  }
  t.server.heal();
  await (await t.fetch(t.url)).body.cancel();
  assertBytes(await (await t.fetch(t.url)).bytes(), body);
});

testProtocols("many requests share few connections", async (start) => {
  await using t = start({
    handler: () => new Response("ok"),
    faults: (_, i) => i % 7 === 3 ? { effect: "status", status: 503 } : null,
  }, { onEvent: undefined, retry: { limit: 50 } });
  const { signal, listeners } = countingController();
  await Promise.all(Array.from({ length: 20 }, async () => {
    for (let i = 0; i < 30; i++) {
      const response = await t.fetch(t.url, { signal });
      if (i % 2) await response.body.cancel();
      else assertEquals(await response.text(), "ok");
    }
  }));
  assert(t.server.connections.length <= 100);
  assertEquals(listeners.size, 0);
  assertEquals(clientStates.get(t.client).transport.pools.size, 1);
});

testProtocols("a queue behind unread bodies does not hang", async (start) => {
  await using t = start({ body: noise(300_000) }, { maxConcurrent: 1 });
  const unread = await t.fetch(t.url);
  const queued = t.fetch(t.url, { headersTimeout: 50 });
  await assertRejects(() => queued, Error, "a body that nobody reads");
  assertEquals((await unread.bytes()).length, 300_000);
});

Deno.test("a queue behind a request that waits is not timed out", async () => {
  await using t = setUp({ body: "ok", faults: [{ effect: "stall" }] }, {
    maxConcurrent: 1,
  });
  const first = textOf(t.fetch(t.url));
  const queued = textOf(t.fetch(t.url, { headersTimeout: SHORT }));
  await delay(2 * SHORT);
  assertEquals(t.eventsOf("retry"), []);
  t.server.heal();
  assertEquals([await first, await queued], ["ok", "ok"]);
});
