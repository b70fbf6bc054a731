/** What goes over the wire on both sides of `relay`. */

import { assert, assertEquals, assertMatch } from "@std/assert";
import { bytes, text } from "../../../io/_test_tools.ts";
import { HTTP1, HTTP2 } from "../../../testing/_test_client.ts";
import { hostname, RawSocket } from "../../../testing/_test_socket.ts";
import { setUp, testProtocols } from "../../_test_tools.ts";
import { createClient, relay } from "../../mod.ts";
import { serve } from "../_test_front.ts";

const inFrontOf = ({ url, client }, options) =>
  serve((request) => relay(request, url, { client, ...options }));

const answering = (head) => ({ effect: "garbage", body: `HTTP/1.1 ${head}` });

for (const { name, dial } of [HTTP1, HTTP2]) {
  Deno.test(`the rest of an upload follows an early accept (${name})`, async () => {
    for (
      const answer of [
        "202 OK\r\ncontent-length: 2\r\n\r\nok",
        "202 OK\r\ncontent-length: 0\r\n\r\n",
        "204 OK\r\n\r\n",
      ]
    ) {
      using listener = Deno.listen({ hostname, port: 0 });
      const answered = Promise.withResolvers();
      using client = createClient({
        onTrace: ({ type }) => type === "response" && answered.resolve(),
      });
      const url = `http://${hostname}:${listener.addr.port}`;
      await using front = inFrontOf({ url, client });
      await using caller = await dial(front);
      const reply = caller.request("/", 8, { "content-length": "8" });
      await caller.send(reply, bytes("half"));
      await using upstream = new RawSocket(await listener.accept());
      await upstream.until(() => upstream.text.endsWith("half"));
      await upstream.write(`HTTP/1.1 ${answer}`);
      await answered.promise;
      if (answer.startsWith("202")) await caller.socket.until(() => reply.head);
      await caller.send(reply, bytes("rest"), true);
      await upstream.until(() => upstream.text.endsWith("halfrest"));
      await caller.socket.until(() =>
        answer.startsWith("202") ? reply.done : reply.head
      );
      assertEquals(text(reply.body), answer.split("\r\n\r\n")[1]);
    }
  });

  Deno.test(`an answer ends if the upstream wants no more (${name})`, async () => {
    for (const status of [200, 413]) {
      await using t = setUp({
        body: "",
        faults: [{
          at: { upload: 4 },
          ...answering(
            `${status} OK\r\ncontent-length: 2\r\nconnection: close\r\n\r\nok`,
          ),
        }],
      });
      await using front = inFrontOf(t);
      await using caller = await dial(front);
      const reply = caller.request("/", 8, { "content-length": "8" });
      await caller.send(reply, bytes("half"));
      await caller.socket.until(() => reply.size === 2);
      await caller.send(reply, bytes("r"));
      await caller.socket.until(() => reply.done);
    }
  });
}

Deno.test("an upload that the caller resets never looks whole", async () => {
  await using t = setUp({ body: "stored" });
  await using front = inFrontOf(t);
  await using caller = await HTTP2.dial(front);
  const reply = caller.request("/", 8);
  await caller.send(reply, bytes("half"));
  await t.server.until(() => t.requests[0]?.bytesReceived);
  await caller.cancel(reply);
  assertEquals(await t.server.until(() => t.requests[0].ended), "aborted");
  assertEquals(t.requests[0].status, undefined);
});

Deno.test("a request's framing is true of its body", async () => {
  await using t = setUp({ body: "" });
  await using front = inFrontOf(t);
  for (
    const [method, rest, ...expected] of [
      ["POST", "\r\n", "0", null, 0],
      ["PROPFIND", "\r\n", null, null, 0],
      ["PATCH", "content-length: 0\r\n\r\n", "0", null, 0],
      ["DELETE", "content-length: 0\r\n\r\n", "0", null, 0],
      ["GET", "content-length: 2\r\n\r\nab", null, null, 0],
      ["PUT", "content-length: 2\r\ncontent-length: 2\r\n\r\nab", "2", null, 2],
      [
        "PUT",
        "connection: content-length\r\ncontent-length: 2\r\n\r\nab",
        "2",
        null,
        2,
      ],
      [
        "PUT",
        "transfer-encoding: chunked\r\n\r\n2\r\nab\r\n0\r\n\r\n",
        null,
        "chunked",
        2,
      ],
    ]
  ) {
    assertMatch(
      await front.raw(`${method} / HTTP/1.1\r\nhost: a\r\n${rest}`),
      /^\S+ 200/,
    );
    const { headers, bytesReceived } = t.requests.at(-1);
    assertEquals(
      [
        headers.get("content-length"),
        headers.get("transfer-encoding"),
        bytesReceived,
      ],
      expected,
      method + rest,
    );
  }
});

Deno.test("an answer's framing is true of its body", async () => {
  for (
    const [method, head, status, length] of [
      ["HEAD", "200 OK\r\ntransfer-encoding: chunked\r\n\r\n", 200, undefined],
      ["HEAD", "200 OK\r\ncontent-length: 7\r\n\r\n", 200, "7"],
      [
        "GET",
        "200 OK\r\ncontent-length: 2\r\ncontent-length: 2\r\n\r\nab",
        200,
        "2",
      ],
      [
        "GET",
        "200 OK\r\ncontent-length: 1\r\ntransfer-encoding: chunked\r\n\r\n2\r\nab\r\n0\r\n\r\n",
        200,
        undefined,
      ],
      ["GET", "204 OK\r\ncontent-length: 2\r\n\r\n", 204, undefined],
      [
        "GET",
        "200 OK\r\ntransfer-encoding: gzip, chunked\r\n\r\n2\r\nab\r\n0\r\n\r\n",
        502,
        "12",
      ],
      ["GET", "799 Odd\r\ncontent-length: 0\r\n\r\n", 502, "12"],
    ]
  ) {
    await using t = setUp({ body: "", faults: [answering(head)] });
    await using front = inFrontOf(t);
    const answer = await front.raw(`${method} / HTTP/1.1\r\nhost: a\r\n\r\n`);
    assertEquals(
      [+answer.slice(9, 12), /^content-length: (.*)\r/im.exec(answer)?.[1]],
      [status, length],
      head,
    );
  }
});

Deno.test("what must not be passed on is answered by the relay", async () => {
  await using t = setUp({ body: "" });
  await using front = inFrontOf({ url: `${t.url}v1`, client: t.client });
  for (
    const [request, status] of [
      ["GET /..%2fa HTTP/1.1\r\nhost: a", 400],
      ["GET / HTTP/1.1\r\nhost: a/b?", 400],
      ["PUT / HTTP/1.1\r\nhost: a\r\ntransfer-encoding: gzip, chunked", 501],
      ["OPTIONS / HTTP/1.1\r\nhost: a\r\nmax-forwards: 0", 204],
    ]
  ) assertEquals(+(await front.raw(`${request}\r\n\r\n`)).slice(9, 12), status);
  assertEquals(t.requests.length, 0);

  await using loop = serve((request) =>
    relay(request, loop.url, { client: t.client })
  );
  assertMatch(await loop.raw("GET / HTTP/1.1\r\nhost: a\r\n\r\n"), /^\S+ 508/);
});

Deno.test("a redirect shows nothing of the upstream, whose password wins", async () => {
  await using t = setUp({
    handler: ({ url }) =>
      new Response(`See ${url}`, { status: 301, headers: { location: url } }),
  });
  const upstream = `${t.url.replace("//", "//user:pw@")}v1?key=SECRET`;
  const request = new Request("https://front.example/a?b", {
    headers: { authorization: "theirs" },
  });
  const remoteAddr = { hostname: "192.0.2.1" };
  const response = await relay(request, upstream, {
    client: t.client,
    remoteAddr,
  });
  assertEquals([response.headers.get("location"), await response.text()], [
    request.url,
    "",
  ]);
  assertEquals(t.sent("authorization"), [`Basic ${btoa("user:pw")}`]);
  assertEquals(t.sent("x-forwarded-for"), ["192.0.2.1"]);
});

Deno.test("one traceparent goes on, whether or not Deno traces", async () => {
  const trace = "0af7651916cd43dd8448eb211c80319c";
  await using collector = setUp({ body: "" });
  await using t = setUp({ body: "" });
  const code = `import { relay } from "${import.meta.resolve("./relay.ts")}";
    const options = { hostname: "127.0.0.1", port: 0, onListen() {} };
    const front = Deno.serve(options, (request) => relay(request, "${t.url}"));
    const conn = await Deno.connect(front.addr);
    await conn.write(new TextEncoder().encode(
      "GET / HTTP/1.1\\r\\nhost: a\\r\\ntracestate: a=b\\r\\nbaggage: c=d\\r\\n" +
      "traceparent: 00-${trace}-b7ad6b7169203331-01\\r\\n\\r\\n"));
    await conn.read(new Uint8Array(1));
    Deno.exit();`;
  for (const OTEL_DENO of ["false", "true"]) {
    const { success, stderr } = await new Deno.Command(Deno.execPath(), {
      args: ["eval", "--no-config", code],
      env: { OTEL_DENO, OTEL_EXPORTER_OTLP_ENDPOINT: collector.url },
    }).output();
    assert(success, text(stderr));
    assertMatch(t.sent("traceparent").at(-1), RegExp(`^00-${trace}-\\w+-01$`));
  }
  assertEquals([t.sent("tracestate"), t.sent("baggage")], [["a=b", "a=b"], [
    "c=d",
    "c=d",
  ]]);
  assertEquals(new Set(t.sent("traceparent")).size, 2);
});

testProtocols(
  "an upload that is ignored or whole does not hold its answer",
  async (start) => {
    await using t = start({
      async handler(request) {
        if (request.url.endsWith("read")) await request.bytes();
        else await request.body.cancel();
        return new Response("ok");
      },
    });
    await using front = inFrontOf(t);
    const headers = { "accept-encoding": "identity" };
    const init = { method: "PUT", headers, body: new Uint8Array(3_000_000) };
    const whole = await fetch(`${front.url}read`, init);
    assertEquals([await whole.text(), whole.headers.get("content-length")], [
      "ok",
      "2",
    ]);
    const request = new Request(front.url, {
      ...init,
      body: new Blob([init.body]).stream(),
    });
    const ignored = await relay(request, t.url, t);
    // Over HTTP/1.1, the upstream's close can overtake its answer.
    assertMatch(await ignored.text(), /^ok|Bad Gateway/);
  },
);
