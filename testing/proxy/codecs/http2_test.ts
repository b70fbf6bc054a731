/** Stream resets and GOAWAY, as the client of `node:http2` sees them. */

import { assertEquals, assertMatch } from "@std/assert";
import { connect } from "node:http2";
import { assertBytes, noise } from "../../../io/_test_tools.ts";
import { HTTP1, HTTP2, platformFetch } from "../../_test_client.ts";
import { type Fault, serveFaults } from "../../mod.ts";

const body = noise(200_000);

function dial(url: string) {
  const session = connect(url).on("error", () => {});
  const goaways: number[][] = [];
  session.on("goaway", (code, last) => goaways.push([code, last]));
  const closed = new Promise((resolve) => session.on("close", resolve));
  return {
    goaways,
    closed,
    /** The status, the bytes that came and the stream's error code. */
    request(upload?: Uint8Array) {
      const stream = session.request({ ":method": upload ? "PUT" : "GET" });
      let status: number | undefined;
      let size = 0;
      stream.on("response", (headers) => status = headers[":status"])
        .on("data", (chunk) => size += chunk.length)
        .on("error", () => {}).end(upload);
      return new Promise((resolve) =>
        stream.on("close", () => resolve([status, size, stream.rstCode]))
      );
    },
    async [Symbol.asyncDispose]() {
      session.destroy();
      await closed;
    },
  };
}

Deno.test("a stream is reset with its code, and the connection stays", async () => {
  const table: [Fault, unknown[]][] = [
    [{ effect: "reset-stream" }, [undefined, 0, 2]],
    [
      { at: "request", effect: "reset-stream", code: "REFUSED_STREAM" },
      [undefined, 0, 7],
    ],
    [{ at: 0, effect: "reset-stream", code: 11 }, [200, 0, 11]],
  ];
  await using server = serveFaults({ body, faults: table.map(([f]) => f) });
  await using client = dial(server.url);
  for (const [, seen] of table) assertEquals(await client.request(), seen);
  assertEquals(await client.request(), [200, body.length, 0]);
  assertEquals(
    server.requests.map((each) => [each.connection.id, each.error]),
    Array(4).fill([0, undefined]),
  );
});

Deno.test("a stream is reset at its byte, and its neighbour is not", async () => {
  await using server = serveFaults({
    body,
    faults: (request) =>
      request.url.endsWith("cut")
        ? { at: 70_001, effect: "reset-stream" }
        : null,
  });
  await using client = await HTTP2.dial(server);
  const [cut, whole] = [client.request("/cut"), client.request()];
  await client.socket.until(() => cut.reset && whole.done);
  assertBytes(cut.body, body.subarray(0, 70_001));
  assertBytes(whole.body, body);
  await server.until(() => server.requests.every((each) => each.ended));
  const record = server.requests.find(({ url }) => url.endsWith("cut"))!;
  assertEquals([record.bytesSent, record.ended], [70_001, "aborted"]);
});

Deno.test("uploads that are reset give the connection's window back", async () => {
  const refuse = { at: "request", effect: "reset-stream", code: 7 } as const;
  await using server = serveFaults({
    body: "",
    faults: Array(30).fill(refuse),
  });
  using send = platformFetch(server.url, true);
  const put = () =>
    send("", { method: "PUT", body: new Blob([body]) })
      .then((response) => response.text());
  while (server.requests.length < 30) await put().catch(() => {});
  assertEquals(await put(), "");
  assertEquals(server.connections.length, 1);
});

Deno.test("GOAWAY at the request shows that it was not processed", async () => {
  let calls = 0;
  await using server = serveFaults({
    handler: () => new Response(`${++calls}`),
    faults: [null, { at: "request", effect: "goaway" }],
  });
  await using client = dial(server.url);
  assertEquals(await client.request(), [200, 1, 0]);
  assertEquals(await client.request(), [undefined, 0, 7]);
  await client.closed;
  assertEquals([client.goaways, calls], [[[0, 1]], 1]);
  assertEquals(server.connections[0].ended, "server-close");
});

Deno.test("GOAWAY lets the response that it covers finish", async () => {
  for (const at of ["headers", 1000, "response"] as const) {
    await using server = serveFaults({
      body,
      faults: [{ at, effect: "goaway" }],
    });
    await using client = dial(server.url);
    assertEquals(await client.request(), [200, body.length, 0]);
    await client.closed;
    assertEquals(server.requests[0].ended, "complete");
    if (at !== "response") assertEquals(client.goaways, [[0, 1]]);
  }
});

Deno.test("a stream after GOAWAY is not served, and takes no fault", async () => {
  await using server = serveFaults({
    body,
    faults: [
      [{ effect: "goaway" }, { at: 1, effect: "stall" }],
      { effect: "status", status: 500 },
    ],
  });
  await using client = await HTTP2.dial(server);
  const first = client.request();
  await client.socket.until(() => first.size);
  const late = client.request();
  const record = await server.until(() =>
    server.requests[1]?.ended && server.requests[1]
  );
  server.heal();
  assertEquals(await client.socket.ended(), "fin");
  assertEquals([first.done, late.head], [true, undefined]);
  assertEquals([record.faults, record.status], [[], undefined]);
});

Deno.test("HTTP/1.1 closes where HTTP/2 resets or goes away", async () => {
  const table: [Fault, number, RegExp][] = [
    [{ at: 5, effect: "reset-stream" }, 5, / 200 /],
    [{ at: "request", effect: "goaway" }, 0, /^$/],
    [{ effect: "goaway" }, body.length, /^connection: close\r/m],
    [{ at: 5, effect: "goaway" }, body.length, / 200 /],
    [{ at: "response", effect: "goaway" }, body.length, / 200 /],
  ];
  await using server = serveFaults({ body, faults: table.map(([f]) => f) });
  for (const [, size, head] of table) {
    await using client = await HTTP1.dial(server);
    const reply = client.request();
    assertEquals([await client.socket.ended(), reply.size], ["fin", size]);
    assertMatch(reply.head ?? "", head);
  }
});
