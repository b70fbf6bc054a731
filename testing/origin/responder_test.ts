import {
  assert,
  assertEquals,
  assertMatch,
  assertNotEquals,
  assertStrictEquals,
} from "@std/assert";
import { bytes, never, text } from "../../io/_test_tools.ts";
import { platformFetch, TRANSPORTS } from "../_test_client.ts";

const body = "0123456789";

/** The status, the body and the named headers. */
async function seen(pending: Promise<Response>, ...names: string[]) {
  const response = await pending;
  const values = names.map((name) => response.headers.get(name));
  return [response.status, await response.text(), ...values];
}

for (const { name, serve, dial, h2 } of TRANSPORTS.slice(0, 2)) {
  Deno.test(`a body has validators and ranges (${name})`, async () => {
    const headers = { "content-type": "text/plain" };
    await using server = serve({ body, headers });
    using get = platformFetch(server.url, h2);
    const [, , etag, modified] = await seen(get(), "etag", "last-modified");
    assertMatch(etag as string, /^"\w+"$/);
    for (const validator of [etag, modified] as string[]) {
      const headers = { "range": "bytes=4-", "if-range": validator };
      assertEquals(
        await seen(get("any/path", { headers }), "content-range"),
        [206, "456789", "bytes 4-9/10"],
      );
    }
    assertEquals(
      await seen(get("", { headers: { range: "bytes=10-" } }), "content-range"),
      [416, "", "bytes */10"],
    );
    assertEquals(
      await seen(get("", { headers: { "if-none-match": etag as string } })),
      [304, ""],
    );
    assertEquals(
      await seen(get("", { method: "HEAD" }), "content-length", "content-type"),
      [200, "", "10", "text/plain"],
    );
    await server.until(() => server.requests.every(({ ended }) => ended));
    assert(server.requests.every(({ ended }) => ended === "complete"));
    assertEquals(server.connections.length, 1);

    await using again = serve({ body });
    assertEquals(await seen(fetch(again.url), "etag"), [200, body, etag]);
  });

  Deno.test(`a status replaces the handler (${name})`, async () => {
    let calls = 0;
    await using server = serve({
      handler: () => new Response(`call ${++calls}`),
      faults: [
        { effect: "status", status: 429, retryAfter: 7 },
        { effect: "status", status: 503, retryAfter: new Date(0) },
        { effect: "status", status: 500, retryAfter: "soon" },
        { effect: "status", status: 204 },
      ],
    });
    using get = platformFetch(server.url, h2);
    for (
      const expected of [
        [429, "Status 429, on purpose\n", "7"],
        [503, "Status 503, on purpose\n", "Thu, 01 Jan 1970 00:00:00 GMT"],
        [500, "Status 500, on purpose\n", "soon"],
        [204, "", null],
        [200, "call 1", null],
      ]
    ) {
      const post = get("", { method: "POST", body });
      assertEquals(await seen(post, "retry-after"), expected);
    }
    assertEquals(server.requests[0]!.bytesReceived, 10);
  });

  Deno.test(`a range is ignored, shifted or cut short (${name})`, async () => {
    await using server = serve({
      body,
      faults: [
        { effect: "ignore-range" },
        { effect: "shift-range", by: -2 },
        { effect: "short-range", length: 2 },
      ],
    });
    using get = platformFetch(server.url, h2);
    for (
      const expected of [
        [200, body, null],
        [206, "23456789", "bytes 2-9/10"],
        [206, "45", "bytes 4-5/10"],
      ]
    ) {
      const response = get("", { headers: { range: "bytes=4-" } });
      assertEquals(await seen(response, "content-range"), expected);
    }
  });

  Deno.test(`replaced content has new validators (${name})`, async () => {
    const faults = [null, { effect: "replace", body: "abcdefghij" }] as const;
    await using server = serve({ body, faults });
    using get = platformFetch(server.url, h2);
    for (
      const validator of (await seen(get(), "etag", "last-modified")).slice(2)
    ) {
      const headers = { "range": "bytes=4-", "if-range": validator as string };
      assertEquals(await seen(get("", { headers })), [200, "abcdefghij"]);
    }
  });

  Deno.test(`validators are weak or missing (${name})`, async () => {
    await using server = serve({
      body,
      faults: [
        { effect: "validators", etag: "weak", lastModified: "weak" },
        { effect: "validators", etag: "none", lastModified: "none" },
      ],
    });
    using get = platformFetch(server.url, h2);
    const look = async () =>
      (await seen(get(), "etag", "last-modified", "date")).slice(2);
    const [weak, none, strong] = [await look(), await look(), await look()];
    assertEquals(weak, [`W/${strong[0]}`, strong[1], strong[1]]);
    assertEquals(none.slice(0, 2), [null, null]);
    assertNotEquals(strong[1], strong[2]);
  });

  Deno.test(`a length lies (${name})`, async () => {
    for (const by of [5, -5]) {
      const chunks = ReadableStream.from([bytes("01234"), bytes("56789")]);
      for (const what of [{ body }, { handler: () => new Response(chunks) }]) {
        const faults = [{ effect: "length", by }, { effect: "length", by }];
        await using server = serve({ ...what, faults } as never);
        await using client = await dial(server);
        const reply = client.request();
        const { socket } = client;
        await socket.until(() => reply.done || reply.reset || socket.end);
        // HTTP/2 ends a body by a flag; HTTP/1.1 has only the length to go by.
        assertEquals(
          [text(reply.body), reply.done, socket.end],
          h2
            ? [body, true, undefined]
            : by > 0
            ? [body, false, "fin"]
            : ["01234", true, undefined],
        );
        if (!("body" in what)) continue;
        using get = platformFetch(server.url, h2);
        const head = get("", { method: "HEAD" });
        assertEquals(await seen(head, "content-length"), [
          200,
          "",
          `${10 + by}`,
        ]);
      }
    }
  });

  Deno.test(`a handler gets the request as it was sent (${name})`, async () => {
    await using server = serve({
      async handler(request, { remoteAddr }) {
        const { method, url, headers } = request;
        const parts = [method, url, headers.get("x-a"), await request.text()];
        assertEquals(headers.has("sluice-stream"), false);
        return new Response(`${parts} ${remoteAddr.hostname}`, {
          status: 201,
          headers: [["set-cookie", "a=1"], ["set-cookie", "b=2"]],
        });
      },
    });
    using get = platformFetch(server.url, h2);
    const init = { method: "PUT", headers: { "x-a": "b" }, body };
    const expected = `PUT,${server.url}p?q,b,${body} 127.0.0.1`;
    assertEquals(
      await seen(get("p?q", init), "content-length", "set-cookie"),
      [201, expected, `${expected.length}`, "a=1, b=2"],
    );
  });

  Deno.test(`what user code throws is a 500, and recorded (${name})`, async () => {
    const error = new Error("boom");
    const fail = () => {
      throw error;
    };
    await using server = serve({
      handler: ({ url }) => url.endsWith("throw") ? fail() : "text" as never,
      faults: ({ url }) => url.endsWith("script") ? fail() : null,
    });
    using get = platformFetch(server.url, h2);
    for (const path of ["throw", "script"]) {
      assertEquals(await seen(get(path)), [500, "Error: boom\n"]);
      assertStrictEquals(server.requests.at(-1)!.error, error);
    }
    assertMatch(`${await seen(get())}`, /^500,.*must return a Response/);
  });

  Deno.test(`a body that fails never looks whole (${name})`, async () => {
    const error = new Error("boom");
    await using server = serve({
      handler: () =>
        new Response(ReadableStream.from(async function* () {
          yield bytes("half");
          await server.until(() => server.requests[0]!.bytesSent);
          throw error;
        }())),
    });
    await using client = await dial(server);
    const reply = client.request();
    const { socket } = client;
    await socket.until(() => reply.done || reply.reset || socket.end);
    assertEquals([text(reply.body), reply.done], ["half", false]);
    await server.until(() => server.requests[0]!.ended);
    assertEquals(server.requests[0]!.ended, "aborted");
    assertStrictEquals(server.requests[0]!.error, error);
  });

  Deno.test(`a handler learns that the client has left (${name})`, async () => {
    const [aborted, cancelled] = [0, 1].map(() => Promise.withResolvers());
    let completed;
    await using server = serve({
      handler({ signal }, info) {
        signal.onabort = aborted!.resolve;
        completed = info.completed;
        const cancel = cancelled!.resolve;
        return new Response(new ReadableStream({ pull: never, cancel }));
      },
    });
    await using client = await dial(server);
    const reply = client.request();
    await client.socket.until(() => reply.head);
    await client.socket.close();
    await Promise.all([aborted!.promise, cancelled!.promise, completed]);
    assertEquals(server.requests[0]!.ended, "aborted");
  });
}
