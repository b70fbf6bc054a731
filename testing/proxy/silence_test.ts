import { Buffer } from "node:buffer";
import { assert, assertEquals } from "@std/assert";
import { assertBytes, noise } from "../../io/_test_tools.ts";
import { MiB } from "../../io/chunks/bytes.ts";
import { type Http2Client, TRANSPORTS } from "../_test_client.ts";
import { CERTIFICATE, hostname, RawSocket } from "../_test_socket.ts";
import { serveFaults } from "../mod.ts";

const body = noise(3000);

/** Each moment, and how much of the body precedes it; `null` for no headers. */
const MOMENTS = [
  ["accept", null],
  ["request", null],
  ["headers", null],
  [0, 0],
  [1234, 1234],
] as const;

for (const { name, serve, dial, roundTrip, h2 } of TRANSPORTS) {
  for (const effect of ["stall", "blackhole"] as const) {
    Deno.test(`${effect} is silent until healed (${name})`, async () => {
      const faults = MOMENTS.flatMap(([at]) => [{ at, effect }, null]);
      await using server = serve({ body, faults });
      for (const [at, size] of MOMENTS) {
        const { requests, connections } = server;
        const [asked, accepted] = [requests.length, connections.length];
        await using client = await dial(server);
        const reply = client.request();
        await server.until(() =>
          at === "accept" ? connections[accepted] : requests[asked]
        );
        assertBytes((await roundTrip(server)).body, body);
        await client.socket.until(() => reply.size >= (size ?? 0));
        assertEquals(
          [reply.head !== undefined, reply.size, client.socket.end],
          [size !== null, size ?? 0, undefined],
          `at ${at}`,
        );
        server.heal();
        await client.socket.until(() => reply.done);
        assertBytes(reply.body, body, `at ${at}`);
      }
    });

    Deno.test(`${effect} after a response meets the next (${name})`, async () => {
      const faults = [{ at: "response", effect }] as const;
      await using server = serve({ body, faults });
      await using client = await dial(server);
      assertBytes((await client.get()).body, body);
      const reply = client.request();
      await roundTrip(server);
      assertEquals([reply.head, client.socket.end], [undefined, undefined]);
      server.heal();
      await client.socket.until(() => reply.done);
      assertBytes(reply.body, body);
    });

    Deno.test(`${effect} with ms ends by itself (${name})`, async () => {
      const faults = [{ at: 10, effect, ms: 30 }];
      await using server = serve({ body, faults });
      await using client = await dial(server);
      const start = performance.now();
      assertBytes((await client.get()).body, body);
      assert(performance.now() - start >= 29);
    });
  }

  Deno.test(`a stall answers a FIN, a blackhole does not (${name})`, async () => {
    await using server = serve({
      body,
      faults: [{ effect: "stall" }, { effect: "blackhole" }],
    });
    const ends = [];
    for (const index of [0, 1]) {
      await using client = await dial(server);
      client.request();
      const request = await server.until(() => server.requests[index]?.faults);
      await client.socket.write("");
      await client.socket.conn.closeWrite();
      await server.until(() => server.connections[index]!.ended);
      assertEquals(server.requests[index]!.ended, "aborted");
      if (request[0]!.effect === "stall") await client.socket.ended();
      else await roundTrip(server);
      ends.push(client.socket.end !== undefined);
      server.heal();
      await client.socket.ended();
    }
    assertEquals(ends, [true, false]);
  });

  Deno.test(`blackhole() silences open connections only (${name})`, async () => {
    await using server = serve({ body });
    await using client = await dial(server);
    await client.get();
    server.blackhole();
    const reply = client.request();
    assertBytes((await roundTrip(server)).body, body);
    assertEquals([reply.head, client.socket.end], [undefined, undefined]);
    assertEquals(server.connections[0]!.requests, 1);
    server.heal();
    await client.socket.until(() => reply.done);
    assertBytes(reply.body, body);
  });

  Deno.test(`a stalled upload backs up, and loses nothing (${name})`, async () => {
    const upload = noise(h2 ? 3 * MiB : 16 * MiB);
    let received = new Uint8Array();
    await using server = serve({
      async handler(request) {
        if (request.body) received = await request.bytes();
        return new Response("done");
      },
      faults: [{ at: "request", effect: "stall" }],
    });
    await using client = await dial(server);
    const reply = client.request("/", upload.length);
    let sent = false;
    const sending = client.send(reply, upload, true).then(() => sent = true);
    await server.until(() => server.requests[0]);
    if (h2) {
      while (reply.sent < MiB) await client.get();
      await client.get();
      assertEquals(reply.window, 0);
    }
    await roundTrip(server);
    assertEquals([sent, received.length], [false, 0]);
    server.heal();
    await sending;
    await client.socket.until(() => reply.done);
    assertEquals(Buffer.compare(received, upload), 0);
  });

  if (!h2) continue;

  Deno.test(`a stall spares pings and other streams (${name})`, async () => {
    await using server = serve({ body, faults: [{ at: 10, effect: "stall" }] });
    await using client = await dial(server) as Http2Client;
    const stalled = client.request();
    await client.socket.until(() => stalled.size === 10);
    client.ping();
    await client.socket.until(() => client.pongs === 1);
    assertBytes((await client.get()).body, body);
    assertEquals(stalled.size, 10);
    client.cancel(stalled);
    await server.until(() => server.requests[0]!.ended);
    assertEquals(server.requests[0]!.ended, "aborted");
    assertBytes((await client.get()).body, body);
  });

  Deno.test(`a blackhole swallows pings and streams (${name})`, async () => {
    const faults = [{ at: 10, effect: "blackhole" }] as const;
    await using server = serve({ body, faults });
    await using client = await dial(server) as Http2Client;
    const first = client.request();
    await client.socket.until(() => first.size === 10);
    client.ping();
    const second = client.request();
    await roundTrip(server);
    assertEquals([client.pongs, second.head], [0, undefined]);
    server.heal();
    await client.socket.until(() => client.pongs && first.done && second.done);
    assertBytes(first.body, body);
  });
}

Deno.test("blackholed sockets do not pile up without bound", async () => {
  const faults = [{ at: "accept", effect: "blackhole" }] as const;
  // With TLS, none of them gets as far as the origin, which is quicker.
  await using server = serveFaults({ body, faults, seed: 0, ...CERTIFICATE });
  const { port, connections } = server;
  await using oldest = await RawSocket.open(port);
  await oldest.conn.closeWrite();
  const visit = async () => (await Deno.connect({ hostname, port })).close();
  for (let last = 64; last <= 2048; last += 64) {
    assertEquals(oldest.end, undefined);
    await Promise.all(Array.from({ length: 64 }, visit));
    await server.until(() => connections[last]?.ended);
  }
  assertEquals(await oldest.ended(), "fin");
});
