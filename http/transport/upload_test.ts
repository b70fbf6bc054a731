import { assertEquals, assertRejects, assertStrictEquals } from "@std/assert";
import { Readable } from "node:stream";
import {
  assertBytes,
  bytes,
  delay,
  never,
  noise,
  text,
} from "../../io/_test_tools.ts";
import { copy, readAll } from "../../copy/mod.ts";
import { toReader } from "../../io/reader.ts";
import { setUp, SHORT, testProtocols } from "../_test_tools.ts";
import { readUntil } from "../../boundary/mod.ts";
import { createClient, TimeoutError } from "../mod.ts";

const DATA = noise(200_000);
const streamOf = (data) => new Blob([data]).stream();
const echo = async (request) => new Response(await request.bytes());

/** Keeps each body, and answers 503 to the first. */
function failingOnce(bodies) {
  return async (request) => {
    const count = bodies.push(await request.bytes());
    return new Response(null, { status: count === 1 ? 503 : 204 });
  };
}

const POSTS = {
  "a string": (url) => [url, { method: "POST", body: "x" }],
  "an empty string": (url) => [url, { method: "POST", body: "" }],
  "bytes": (url) => [url, { method: "POST", body: bytes("x") }],
  "a blob": (url) => [url, { method: "POST", body: new Blob(["x"]) }],
  "a stream": (url) => [url, { method: "POST", body: streamOf("x") }],
  "no body": (url) => [url, { method: "POST" }],
  "a Request": (url) => [new Request(url, { method: "POST", body: "x" })],
};

async function assertArrivesOnce(t, kind) {
  await (await t.fetch(t.url)).bytes();
  await assertRejects(
    () => t.fetch(...POSTS[kind](t.url)),
    TypeError,
    "",
    kind,
  );
  assertEquals(t.requests.map(({ method }) => method), ["GET", "POST"], kind);
}

testProtocols(
  "a POST arrives once when a used connection dies",
  async (start) => {
    for (const kind of Object.keys(POSTS)) {
      for (const effect of ["close", "reset"]) {
        await using t = start({ handler: echo, faults: [null, { effect }] });
        await assertArrivesOnce(t, kind);
      }
    }
  },
);

Deno.test("a POST arrives once through an injected fetch", async () => {
  for (const kind of Object.keys(POSTS)) {
    const faults = [null, { effect: "close" }];
    await using t = setUp({ handler: echo, faults }, { fetch });
    await assertArrivesOnce(t, kind);
  }
});

testProtocols("a POST keeps its length, type and connection", async (start) => {
  await using t = start({ handler: echo });
  for (const body of ["héllo", new URLSearchParams({ a: "1" }), DATA]) {
    const response = await t.fetch(t.url, { method: "POST", body });
    assertBytes(await response.bytes(), await new Response(body).bytes());
  }
  assertEquals(t.sent("content-length"), ["6", "3", "200000"]);
  assertEquals(t.sent("content-type"), [
    "text/plain;charset=UTF-8",
    "application/x-www-form-urlencoded;charset=UTF-8",
    null,
  ]);
  assertEquals(t.server.connections.length, 1);
});

testProtocols("a replayable body is resent byte for byte", async (start) => {
  const form = new FormData();
  form.set("file", new File([DATA], "data.bin"));
  const changing = DATA.slice();
  for (const body of [form, changing, new Blob([DATA]), () => streamOf(DATA)]) {
    const bodies = [];
    await using t = start({ handler: failingOnce(bodies) });
    const responding = t.fetch(t.url, { method: "PUT", body });
    if (body === changing) changing.fill(0);
    assertEquals((await responding).status, 204);
    assertBytes(bodies[1], body === form ? bodies[0] : DATA);
    if (body !== form) continue;
    const headers = { "content-type": t.sent("content-type")[1] };
    const parsed = await new Response(bodies[1], { headers }).formData();
    assertBytes(await parsed.get("file").bytes(), DATA);
  }
});

testProtocols("a stream is sent once, also in a Request", async (start) => {
  for (
    const argumentsFor of [
      (url) => [url, { method: "PUT", body: streamOf(DATA) }],
      (url) => [url, { method: "PUT", body: [DATA] }],
      (url) => [new Request(url, { method: "PUT", body: streamOf(DATA) })],
    ]
  ) {
    const bodies = [];
    await using t = start({ handler: failingOnce(bodies) });
    const response = await t.fetch(...argumentsFor(t.url));
    await response.bytes();
    assertEquals([response.status, bodies.length], [503, 1]);
    assertBytes(bodies[0], DATA);
  }
});

testProtocols("a moving upload outlasts headersTimeout", async (start) => {
  await using t = start({ handler: echo });
  async function* body() {
    for (let i = 0; i < 24; i++) yield await delay(50).then(() => bytes("x"));
  }
  const init = { method: "POST", body: body(), headersTimeout: 1000 };
  assertEquals(await (await t.fetch(t.url, init)).text(), "x".repeat(24));
});

testProtocols("a stuck upload times out, and is closed", async (start) => {
  for (const stuck of ["server", "source"]) {
    await using t = start({
      handler: echo,
      faults: [stuck === "server" ? { at: "request", effect: "stall" } : null],
    });
    const cancelled = Promise.withResolvers();
    const body = new ReadableStream({
      pull: (stream) => stuck === "source" ? never() : stream.enqueue(DATA),
      cancel: cancelled.resolve,
    });
    const init = { method: "POST", body, headersTimeout: SHORT };
    await assertRejects(() => t.fetch(t.url, init), TimeoutError, "headers");
    await cancelled.promise;
  }
});

testProtocols("upload progress ends at the total", async (start) => {
  await using t = start({ handler: echo });
  const reports = [];
  const onUploadProgress = (progress) => reports.push(progress);
  await (await t.fetch(t.url, { method: "POST", body: DATA, onUploadProgress }))
    .bytes();
  const { written, total, percent } = reports.at(-1);
  assertEquals([written, total, percent], [200_000, 200_000, 100]);
});

testProtocols(
  "a source that fails fails the call and the request",
  async (start) => {
    const received = [];
    await using t = start({
      handler: async (request) =>
        new Response(received.push(await request.text())),
    });
    const thrown = new Error("Mine");
    async function* body() {
      yield bytes("half");
      await t.server.until(() => t.requests[0]);
      throw thrown;
    }
    const error = await assertRejects(() =>
      t.fetch(t.url, { method: "PUT", body })
    );
    assertStrictEquals(error, thrown);
    await t.server.until(() => t.requests[0].ended);
    assertEquals([received, t.requests.length], [[], 1]);
  },
);

testProtocols("a stream must match its declared length", async (start) => {
  await using t = start({ handler: echo });
  const put = (length) =>
    t.fetch(t.url, {
      method: "PUT",
      body: streamOf("hello"),
      headers: { "content-length": length },
    });
  assertEquals(text(await (await put("5")).bytes()), "hello");
  assertEquals(t.sent("content-length"), ["5"]);
  await assertRejects(() => put("6"), RangeError, "shorter");
  await assertRejects(() => put("4"), RangeError, "longer");
});

testProtocols("an early refusal stops an endless upload", async (start) => {
  await using t = start({ handler: () => new Response("no", { status: 413 }) });
  const cancelled = Promise.withResolvers();
  const body = new ReadableStream({
    start: (stream) => stream.enqueue(bytes("x")),
    cancel: cancelled.resolve,
  });
  const response = await t.fetch(t.url, { method: "POST", body });
  assertEquals(await response.text(), "no");
  await cancelled.promise;
});

Deno.test("an upload that is accepted early stays guarded", async () => {
  for (const ending of ["abort", "stuck", "whole"]) {
    using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    using client = createClient();
    const { readable, writable } = new TransformStream();
    const writer = writable.getWriter();
    const controller = new AbortController();
    const responding = client.fetch(`http://127.0.0.1:${listener.addr.port}/`, {
      method: "POST",
      body: readable,
      signal: controller.signal,
      headersTimeout: ending === "stuck" ? 1000 : 60_000,
    });
    await writer.write(bytes("early"));
    using conn = await listener.accept();
    await readUntil(conn, "early");
    await conn.write(bytes("HTTP/1.1 202 OK\r\ncontent-length: 2\r\n\r\nok"));
    assertEquals(await (await responding).text(), "ok");
    if (ending === "abort") controller.abort();
    if (ending === "whole") {
      await writer.write(bytes("late"));
      await writer.close();
      const { bytes: rest } = await readUntil(conn, "0\r\n\r\n");
      assertEquals(text(rest), "\r\n4\r\nlate\r\n");
    } else await assertRejects(() => writer.closed);
  }
});

Deno.test("an empty body keeps its length", async () => {
  await using t = setUp({ handler: echo });
  await (await t.fetch(t.url, { method: "PATCH", body: "" })).text();
  assertEquals(t.sent("content-length"), ["0"]);
});

Deno.test("a body that a mock ignores is closed", async () => {
  using client = createClient({ fetch: () => Promise.resolve(new Response()) });
  let cancelled = false;
  const body = new ReadableStream({ cancel: () => void (cancelled = true) });
  await client.fetch("http://localhost/", { method: "POST", body });
  await delay(1);
  assertEquals(cancelled, true);
});

testProtocols(
  "a Request whose body is at hand is resent, with its length",
  async (start) => {
    const bodies = [];
    await using t = start({ handler: failingOnce(bodies) });
    const response = await t.fetch(
      new Request(t.url, { method: "PUT", body: DATA }),
    );
    assertEquals(response.status, 204);
    assertBytes(bodies[1], DATA);
    assertEquals(t.sent("content-length"), ["200000", "200000"]);
  },
);

Deno.test("a body that has been read is refused, and nothing is sent", async () => {
  await using t = setUp({ handler: echo });
  const post = async (body) =>
    await (await t.fetch(t.url, { method: "POST", body })).text();
  const sentOnce = async (body) => (assertEquals(await post(body), "ab"), body);
  const chunks = [bytes("a"), bytes("b")];
  const partly = ReadableStream.from(chunks);
  const reader = partly.getReader();
  await reader.read();
  reader.releaseLock();
  const drained = ReadableStream.from(chunks);
  await readAll(drained);
  const spent = chunks.values();
  await readAll(spent);
  const inner = toReader(chunks);
  const same = await sentOnce(ReadableStream.from(chunks));
  for (
    const body of [
      partly,
      drained,
      spent,
      await sentOnce({ read: (p) => inner.read(p) }),
      same,
      () => same,
      await sentOnce(chunks.values()),
      await sentOnce((async function* () {
        yield* chunks;
      })()),
      await sentOnce(Readable.from(chunks)),
    ]
  ) await assertRejects(() => post(body), TypeError, "read already");
  assertEquals(t.requests.length, 5);
});

Deno.test("the rest of a stream that we have read from is sent", async () => {
  await using t = setUp({ handler: echo });
  const data = bytes("head,rest");
  for (
    const body of [
      streamOf(data),
      ReadableStream.from([data]),
      Readable.from([data]),
    ]
  ) {
    await copy(body, new WritableStream(), { limit: 5 });
    const response = await t.fetch(t.url, { method: "POST", body });
    assertEquals(await response.text(), "rest");
  }
});

Deno.test("a stream that is declared empty must be so", async () => {
  await using t = setUp({ handler: echo });
  const post = (body) =>
    t.fetch(t.url, {
      method: "POST",
      body,
      headers: { "content-length": "0" },
    });
  await assertRejects(() => post(streamOf("a")), RangeError, "longer");
  assertEquals(await (await post(streamOf(""))).text(), "");
  assertEquals(t.requests.length, 1);
});
