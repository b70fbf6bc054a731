import { assert, assertEquals } from "@std/assert";
import { assertBytes, noise } from "../../io/_test_tools.ts";
import { discard, readExactly } from "../../copy/mod.ts";
import { serveFaults } from "../mod.ts";
import { HTTP1, TRANSPORTS } from "../_test_client.ts";

// Only lower bounds on time are asserted, which a busy machine cannot break.

const body = noise(3000);

/** So slow that nothing under it arrives while a test runs. */
const ENDLESS = { effect: "latency", ms: 1e9 } as const;

async function timed(run: () => Promise<unknown>) {
  const start = performance.now();
  await run();
  return performance.now() - start;
}

for (const { name, serve, dial, roundTrip } of TRANSPORTS) {
  Deno.test(`latency delays the response (${name})`, async () => {
    const faults = [{ effect: "latency", ms: 40 }] as const;
    await using server = serve({ body, faults });
    await using client = await dial(server);
    const reply = client.request();
    assert(await timed(() => client.socket.until(() => reply.head)) >= 39);
    await client.socket.until(() => reply.done);
    assertBytes(reply.body, body);
  });

  Deno.test(`throttle limits both directions (${name})`, async () => {
    const rate = body.length * 20;
    await using server = serve({
      handler: async (request) =>
        new Response(request.body ? `${(await request.bytes()).length}` : body),
      faults: [{ effect: "throttle", rate }],
    });
    await using client = await dial(server);
    const time = await timed(async () =>
      assertBytes((await client.get()).body, body)
    );
    assert(time >= 49, `The download took ${time} ms`);

    server.apply({ effect: "throttle", rate });
    const upTime = await timed(async () => {
      await client.send(client.request("/", body.length), body, true);
      await server.until(() => server.requests[1]?.bytesReceived === 3000);
    });
    assert(upTime >= 49, `The upload took ${upTime} ms`);
  });

  Deno.test(`slice makes tiny writes (${name})`, async () => {
    const body = noise(300);
    await using server = serve({
      body,
      faults: [{ at: "accept", effect: "slice", size: 3 }],
    });
    await using client = await dial(server);
    assertBytes((await client.get()).body, body);
    // The kernel joins writes that a reader is late for.
    const tiny = client.socket.chunks.filter(({ length }) => length <= 3);
    assert(tiny.length >= 20, `${tiny.length} tiny reads`);
  });

  Deno.test(`a slowdown starts at its byte, and heals (${name})`, async () => {
    await using server = serve({ body, faults: [{ at: 1000, ...ENDLESS }] });
    await using client = await dial(server);
    const reply = client.request();
    await client.socket.until(() => reply.size >= 1000);
    await roundTrip(server);
    assertEquals(reply.size, 1000);
    server.heal();
    await client.socket.until(() => reply.done);
    assertBytes(reply.body, body);
  });

  Deno.test(`a slowdown ends with its response (${name})`, async () => {
    // At the last byte, so that it holds up nothing but a later response.
    const faults = [[{ at: 3000, effect: "throttle", rate: 500 }]] as const;
    await using server = serve({
      handler: ({ url }) => new Response(url.endsWith("/") ? body : noise(1e5)),
      faults,
    });
    await using client = await dial(server);
    await client.get();
    assertEquals((await client.get("/large")).size, 1e5);
  });
}

Deno.test("a slowdown on demand meets new connections until healed", async () => {
  await using server = HTTP1.serve({ body });
  server.apply(ENDLESS);
  await using client = await HTTP1.dial(server);
  const reply = client.request();
  await server.until(() => server.requests[0]?.status);
  await using other = HTTP1.serve({ body });
  await HTTP1.roundTrip(other);
  assertEquals(reply.head, undefined);
  server.heal();
  await client.socket.until(() => reply.done);
  assertBytes((await HTTP1.roundTrip(server)).body, body);
});

Deno.test("faults of one entry trigger in turn", async () => {
  await using server = HTTP1.serve({
    body,
    faults: [[
      { at: 2000, effect: "reset" },
      { at: 1000, effect: "stall", ms: 20 },
      { at: "request", effect: "slice", size: 100 },
    ]],
  });
  await using client = await HTTP1.dial(server);
  const reply = client.request();
  assert(await timed(() => client.socket.ended()) >= 19);
  assertEquals(client.socket.end, "rst");
  assertBytes(reply.body, body.subarray(0, 2000));
});

Deno.test("bytesSent counts what a throttle let out before a cut", async () => {
  const faults = [{ effect: "throttle", rate: 50_000 }];
  await using server = serveFaults({ body: new Uint8Array(200_000), faults });
  using conn = await Deno.connect({ hostname: "127.0.0.1", port: server.port });
  await conn.write(
    new TextEncoder().encode("GET / HTTP/1.1\r\nhost: a\r\n\r\n"),
  );
  const head = new TextDecoder().decode(await readExactly(conn, 3000));
  server.apply({ effect: "close" });
  const received = head.split("\r\n\r\n")[1].length + await discard(conn);
  await server.until(() => server.requests[0].ended);
  assertEquals(server.requests[0].bytesSent, received);
});
