import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertRejects,
} from "@std/assert";
import { assertBytes, noise } from "../../../io/_test_tools.ts";
import { gzip, setUp, SHORT, testProtocols } from "../../_test_tools.ts";
import { relay, TimeoutError } from "../../mod.ts";
import { serve } from "../_test_front.ts";

const BODY = noise(300_000);
const inFrontOf = ({ url, client }, options) =>
  serve((request) => relay(request, url, { client, ...options }));

testProtocols("relay streams both ways", async (start) => {
  await using t = start({
    handler: ({ body }) => new Response(body, { status: 201 }),
  });
  await using front = inFrontOf(t);
  for (const body of [BODY, new Blob([BODY]).stream()]) {
    const response = await fetch(`${front.url}a?b=1`, { method: "POST", body });
    assertEquals(response.status, 201);
    assertBytes(await response.bytes(), BODY);
  }
  assertEquals(t.requests[0].url, `${t.url}a?b=1`);
  assertEquals(t.sent("content-length"), ["300000", null]);
});

testProtocols("relay heals a body, and keeps its length", async (start) => {
  await using t = start({
    body: BODY,
    faults: [{ at: 9000, effect: "close" }],
  });
  await using front = inFrontOf(t);
  for (const method of ["GET", "HEAD"]) {
    const response = await fetch(front.url, { method });
    assertEquals(response.headers.get("content-length"), "300000");
    assertBytes(
      await response.bytes(),
      method === "GET" ? BODY : new Uint8Array(),
    );
  }
  const part = await fetch(front.url, { headers: { range: "bytes=5-9" } });
  assertEquals(part.headers.get("content-range"), "bytes 5-9/300000");
  assertBytes(await part.bytes(), BODY.subarray(5, 10));
});

testProtocols("relay never makes a cut body look whole", async (start) => {
  await using t = start({
    handler: () => new Response(new Blob([BODY]).stream()),
    faults: [{ at: 100_000, effect: "close" }],
  });
  const response = await relay(new Request("http://front/"), t.url, t);
  await assertRejects(() => response.bytes());
});

testProtocols("relay keeps encoding and length in step", async (start) => {
  const body = await gzip("packed ".repeat(100));
  await using t = start({ body, headers: { "content-encoding": "gzip" } });
  for (const headers of [{}, { "accept-encoding": "gzip" }]) {
    await using front = inFrontOf(t, { headers });
    assertEquals(await (await fetch(front.url)).text(), "packed ".repeat(100));
  }
});

Deno.test("relay removes hop-by-hop headers both ways", async () => {
  const hops = { connection: "x-hop", "x-hop": "1", "keep-alive": "timeout=5" };
  await using t = setUp({ handler: () => new Response("ok") }, {
    async fetch(url, init) {
      await (await fetch(url, init)).text();
      return new Response("ok", { headers: { ...hops, "x-kept": "1" } });
    },
  });
  const request = new Request("https://front.example/", {
    headers: { ...hops, te: "x", "proxy-authorization": "x", "x-kept": "1" },
  });
  const response = await relay(request, t.url, t);
  assertEquals(await response.text(), "ok");
  for (const seen of [response.headers, t.requests[0].headers]) {
    const names = [...Object.keys(hops), "te", "proxy-authorization", "x-kept"];
    assertEquals(names.filter((name) => seen.has(name)), ["x-kept"]);
  }
  assertEquals(t.sent("x-forwarded-host"), ["front.example"]);
  assertEquals(t.sent("host"), [new URL(t.url).host]);
});

Deno.test("no path changes the upstream's host or leaves its folder", async () => {
  await using other = setUp({ body: "other" });
  await using t = setUp({ body: "upstream" });
  const { host } = new URL(other.url);
  for (const base of [t.url, `${t.url}v1/`]) {
    await using front = inFrontOf({ url: base, client: t.client });
    const targets = [
      `//${host}/`,
      `/\\${host}/`,
      `/@${host}/`,
      `/.//${host}/`,
      `http://${host}/`,
      "/../../up",
      "/%2e%2e/%2E./up",
    ];
    for (const target of targets) {
      const answer = await front.raw(
        `GET ${target} HTTP/1.1\r\nhost: ${host}\r\nconnection: close\r\n\r\n`,
      );
      assert(answer.startsWith("HTTP/1.1 200"), target);
      assert(t.requests.at(-1).url.startsWith(base), target);
    }
  }
  assertEquals(other.requests.length, 0);
});

Deno.test("relay passes a redirect back", async () => {
  await using t = setUp({ handler: ({ url }) => Response.redirect(`${url}x`) });
  const response = await relay(new Request("http://front/"), t.url);
  assertEquals([response.status, t.requests.length], [302, 1]);
});

testProtocols(
  "relay answers 502 or 504, and tells onError why",
  async (start) => {
    for (
      const [effect, status, Failure, headersTimeout] of [
        ["reset", 502, TypeError],
        ["stall", 504, TimeoutError, SHORT],
      ]
    ) {
      await using t = start({ body: "ok", faults: [{ effect }] }, { retry: 0 });
      const errors = [];
      const onError = (error) => errors.push(error);
      await using front = inFrontOf(t, { headersTimeout, onError });
      const response = await fetch(front.url);
      assertEquals(response.status, status);
      assert(!(await response.text()).includes(String(t.server.port)));
      assertInstanceOf(errors[0], Failure);
    }
  },
);

testProtocols(
  "relay cancels upstream when the caller leaves",
  async (start) => {
    for (const at of ["headers", 100_000]) {
      await using t = start({ body: BODY, faults: [{ at, effect: "stall" }] });
      await using front = inFrontOf(t);
      const controller = new AbortController();
      const left = assertRejects(async () =>
        await (await fetch(front.url, controller)).bytes()
      );
      await t.server.until(() => t.requests[0]?.bytesSent >= (+at || 0));
      controller.abort();
      await left;
      assertEquals(await t.server.until(() => t.requests[0].ended), "aborted");
    }
  },
);

testProtocols("relay retries a DELETE only without a body", async (start) => {
  for (const [body, status] of [[null, 200], [new Blob(["x"]).stream(), 503]]) {
    const bodies = [];
    await using t = start({
      handler: async (request) =>
        new Response("", {
          status: bodies.push(await request.text()) > 1 ? 200 : 503,
        }),
    });
    await using front = inFrontOf(t);
    const response = await fetch(front.url, { method: "DELETE", body });
    await response.text();
    assertEquals([response.status, bodies], [status, body ? ["x"] : ["", ""]]);
  }
});

Deno.test("a caller overrules neither the upstream's query nor its host", async () => {
  await using t = setUp({ body: "ok" });
  await using front = inFrontOf({ url: `${t.url}?key=ours`, client: t.client });
  await (await fetch(`${front.url}?a=%20&%6Bey=theirs&b`)).text();
  assertEquals(t.requests[0].url, `${t.url}?a=%20&b&key=ours`);
  const answer = await front.raw("GET / HTTP/1.1\r\nhost: [\r\n\r\n");
  assert(answer.startsWith("HTTP/1.1 400"));
});
