import {
  assert,
  assertEquals,
  assertNotEquals,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { connect } from "node:net";
import { assertBytes, never, noise } from "../io/_test_tools.ts";
import { HTTP1, platformFetch, TRANSPORTS } from "./_test_client.ts";
import { CA, CERTIFICATE, hostname, RawSocket } from "./_test_socket.ts";
import { type Fault, type FaultServerOptions, serveFaults } from "./mod.ts";

const body = noise(3000);

for (const { name, protocol, serve, dial, h2 } of TRANSPORTS) {
  Deno.test(`records tell reuse from reconnects (${name})`, async () => {
    const cut = { at: 100, effect: "close" } as const;
    const ended: unknown[] = [];
    await using server = serve({
      body,
      faults: [null, cut],
      onEnd: (record) => ended.push(record),
    });
    const { requests, connections } = server;
    await using first = await dial(server);
    await first.get("/a");
    first.request("/b");
    await first.socket.ended();
    await using second = await dial(server);
    const reply = second.request("/c?d", 7);
    await second.send(reply, noise(7), true);
    await second.socket.until(() => reply.done);
    await second.socket.close();
    await server.until(() => connections[1]!.ended);

    assertEquals(
      requests.map((each) => [
        each.index,
        `${each.method} ${each.url.replace(/.*x/, "")}`,
        each.connection.id,
        each.faults,
        each.status,
        [each.bytesReceived, each.bytesSent],
        each.ended,
      ]),
      [
        [0, "GET /a", 0, [], 200, [0, 3000], "complete"],
        [1, "GET /b", 0, [cut], 200, [0, 100], "aborted"],
        [2, "PUT /c?d", 1, [], 200, [7, 3000], "complete"],
      ],
    );
    assertEquals(connections[0], {
      id: 0,
      protocol,
      requests: 2,
      ended: "server-close",
    });
    // Closing with something unread, such as a session ticket, sends an RST.
    assert(connections[1]!.ended!.startsWith("client-"));
    const [a, b, c] = requests;
    assertEquals(ended, [a, b, connections[0], c, connections[1]]);
  });

  // The sanitizers find what would be left: a socket, a timer or an operation.
  Deno.test(`close() ends everything in mid-fault (${name})`, async () => {
    const faults: (Fault | null)[] = [
      { at: "request", effect: "stall" },
      { effect: "stall", ms: 1e9 },
      { at: 10, effect: "stall" },
      { at: 10, effect: "blackhole", ms: 1e9 },
      { at: 10, effect: "half-close", side: "read" },
      { effect: "latency", ms: 1e9 },
      { effect: "throttle", rate: 1 },
      { effect: "slice", size: 1 },
      null,
    ];
    const large = noise(1_000_000);
    const server = serve({
      handler: ({ url }) =>
        url.endsWith("/null") ? never() : new Response(
          new ReadableStream({ start: (c) => c.enqueue(large) }),
        ),
      faults,
    });
    const clients = [];
    for (const [index, fault] of faults.entries()) {
      const client = await dial(server);
      clients.push(client);
      client.request(`/${fault && index}`);
      await server.until(() => server.requests[index]);
    }
    const waiting = assertRejects(
      () => server.until(() => false),
      TypeError,
      "the server is closed",
    );
    await Promise.all([server.close(), server.close(), waiting]);
    for (const { socket } of clients) {
      await socket.ended();
      await socket.close();
    }
    for (const { ended, connection } of server.requests) {
      assertEquals([ended, connection.ended], ["aborted", "shutdown"]);
    }
  });

  Deno.test(`many transactions at once keep their own faults (${name})`, async () => {
    const body = noise(100_000);
    await using server = serve({
      body,
      faults: (_, index) => ({ at: index * 5000, effect: "stall" }),
    });
    using get = platformFetch(server.url, h2);
    const all = Array.from({ length: 16 }, async () => (await get()).bytes());
    await server.until(() =>
      server.requests.filter(({ status, index, bytesSent }) =>
        status && bytesSent === index * 5000
      ).length === 16
    );
    // The first has sent no byte either way, so its stall may be yet to come.
    const healing = setInterval(server.heal, 1);
    const results = await Promise.all(all).finally(() =>
      clearInterval(healing)
    );
    for (const result of results) assertBytes(result, body);
  });
}

Deno.test("a client's RST is recorded", async () => {
  await using server = serveFaults({ body });
  const socket = connect({ host: hostname, port: server.port });
  await new Promise((resolve) => socket.on("connect", resolve));
  await server.until(() => server.connections[0]);
  await new Promise((resolve) => socket.resetAndDestroy().on("close", resolve));
  const ended = await server.until(() => server.connections[0]!.ended);
  assertEquals(ended, "client-reset");
});

Deno.test("plain text on a TLS port is recorded", async () => {
  await using server = serveFaults({ body, ...CERTIFICATE });
  await using socket = await RawSocket.open(server.port);
  await socket.write("GET / HTTP/1.1\r\n\r\n");
  await socket.ended();
  assertEquals(server.connections[0]!.ended, "tls-failure");
});

Deno.test("ALPN prefers HTTP/2", async () => {
  await using server = serveFaults({ body, ...CERTIFICATE });
  using client = Deno.createHttpClient({ caCerts: [CA] });
  assertBytes(await (await fetch(server.url, { client })).bytes(), body);
  assertEquals(server.connections[0]!.protocol, "h2");
  assertEquals(server.requests[0]!.url, server.url);
});

Deno.test("a seed gives the same faults to the same requests", async () => {
  async function run(seed: number) {
    const faults = [500, 502, 503].map((status) =>
      ({ effect: "status", status }) as const
    );
    await using server = serveFaults({ body, faults: [...faults, null], seed });
    await using client = await HTTP1.dial(server);
    for (let i = 0; i < 20; i++) await client.get();
    return server.requests.map(({ status }) => status);
  }
  const first = await run(1);
  assertEquals(new Set(first), new Set([200, 500, 502, 503]));
  assertEquals(await run(1), first);
  assertNotEquals(await run(2), first);
});

Deno.test("maxRecords keeps the latest", async () => {
  await using server = serveFaults({ body, maxRecords: 2 });
  for (let i = 0; i < 5; i++) await HTTP1.roundTrip(server);
  assertEquals(server.requests.map(({ index }) => index), [3, 4]);
  assertEquals(server.connections.map(({ id }) => id), [3, 4]);
});

Deno.test("until() ends at its timeout, its signal or a throw", async () => {
  await using server = serveFaults({ body });
  const { until } = server;
  const late = await assertRejects(() => until(() => 0, { timeout: 1 }));
  assertEquals((late as Error).name, "TimeoutError");
  const signal = AbortSignal.abort(new RangeError("enough"));
  await assertRejects(() => until(() => 0, { signal }), RangeError, "enough");
  await assertRejects(() => until(() => JSON.parse("{")), SyntaxError);
});

Deno.test("bad options are refused before anything is opened", () => {
  const target = { port: 1 };
  const table: [unknown, ErrorConstructor, string][] = [
    [undefined, TypeError, "exactly one of"],
    [{ body, target }, TypeError, "not body and target"],
    [{ body: 1 }, TypeError, "body must be"],
    [{ handler: "x" }, TypeError, "handler must be a function"],
    [{ target, headers: {} }, TypeError, "headers needs a body or a root"],
    [{ target: {} }, TypeError, "target.port must be"],
    [{ target, faults: () => null }, TypeError, "must be an array"],
    [{ body, seed: 1, faults: () => null }, TypeError, "must be an array"],
    [
      { body, faults: { effect: "close" } },
      TypeError,
      "an array or a function",
    ],
    [{ body, faults: [{ effect: "explode" }] }, TypeError, "effect must be"],
    [{ body, seed: 0.5 }, RangeError, "seed must be"],
    [{ body, port: 65536 }, RangeError, "65535 at most"],
    [{ body, hostname: "" }, TypeError, "hostname must be"],
    [{ body, maxRecords: -1 }, RangeError, "maxRecords must be"],
    [{ body, cert: CA }, TypeError, "must both be given"],
    [{ body, ...CERTIFICATE, cert: CA }, TypeError, "Cannot use cert and key"],
  ];
  for (const [options, type, part] of table) {
    assertThrows(() => serveFaults(options as FaultServerOptions), type, part);
  }
});

Deno.test("apply() takes only connection effects, for now", async () => {
  await using server = serveFaults({ body });
  for (
    const fault of [{ effect: "ignore-range" }, { effect: "close", at: 1 }]
  ) {
    assertThrows(() => server.apply(fault as never), TypeError, "on demand");
  }
});
