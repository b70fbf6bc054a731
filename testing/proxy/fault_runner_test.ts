import { assert, assertEquals, assertThrows } from "@std/assert";
import { never, text } from "../../io/_test_tools.ts";
import { HTTP1, TRANSPORTS } from "../_test_client.ts";
import { hostname, RawSocket } from "../_test_socket.ts";
import { serveFaults } from "../mod.ts";

const body = "hello";

for (const { name, serve, dial, roundTrip } of TRANSPORTS) {
  Deno.test(`a fault waits for the stall before it (${name})`, async () => {
    for (const effect of ["stall", "blackhole"]) {
      for (
        const [at, sent] of [["request", ""], ["headers", ""], [2, "he"], [
          5,
          body,
        ], ["response", body]]
      ) {
        const faults = [[{ at, effect }, { at, effect: "close" }]];
        await using server = serve({ body, faults });
        await using client = await dial(server);
        const reply = client.request();
        await server.until(() => server.requests[0]?.bytesSent === sent.length);
        await roundTrip(server);
        assertEquals(client.socket.end, undefined, `${effect} at ${at}`);
        server.heal();
        assertEquals([await client.socket.ended(), text(reply.body)], [
          "fin",
          sent,
        ]);
      }
    }
  });

  Deno.test(`a time strikes a response that is still open (${name})`, async () => {
    await using server = serve({
      handler: ({ url }) =>
        url.endsWith("/slow") ? never() : new Response(body),
      faults: [
        { at: { ms: 500 }, effect: "reset" },
        { at: { ms: 30 }, effect: "close" },
      ],
    });
    await using client = await dial(server);
    await client.get();
    const start = performance.now();
    client.request("/slow");
    assertEquals(await client.socket.ended(), "fin");
    assert(performance.now() - start >= 29);
  });
}

Deno.test("a time does not outlive its response", async () => {
  const faults = [
    { at: { ms: 200 }, effect: "reset" },
    { effect: "stall", ms: 250 },
  ];
  await using server = serveFaults({ body, faults });
  await using client = await HTTP1.dial(server);
  await client.get();
  assertEquals(text((await client.get()).body), body);
});

Deno.test("timed waits before an ending add up", async () => {
  const waits = [
    { effect: "stall", ms: 20 },
    { effect: "blackhole", ms: 20 },
    { effect: "latency", ms: 20 },
  ];
  for (const at of ["accept", 2]) {
    const entry = [...waits, { effect: "reset" }].map((each) => ({
      ...each,
      at,
    }));
    await using server = serveFaults({ body, faults: [entry] });
    const start = performance.now();
    await using client = await HTTP1.dial(server);
    client.request();
    assertEquals(await client.socket.ended(), "rst");
    assert(performance.now() - start >= 58);
  }
});

Deno.test("no byte of a target slips out between two faults", async () => {
  using listener = Deno.listen({ hostname, port: 0 });
  await using server = serveFaults({
    target: { port: listener.addr.port },
    faults: [[
      { at: 2, effect: "stall", ms: 10 },
      { at: 2, effect: "slice", size: 9 },
      { at: 2, effect: "close" },
    ]],
  });
  await using client = await RawSocket.open(server.port);
  await using peer = new RawSocket(await listener.accept());
  await peer.write(body);
  assertEquals([await client.ended(), client.text], ["fin", "he"]);
});

Deno.test("lift() ends one effect, on one connection or on all", async () => {
  await using server = serveFaults({ body });
  await using first = await HTTP1.dial(server);
  await using second = await HTTP1.dial(server);
  await Promise.all([first.get(), second.get()]);
  server.apply({ effect: "stall" });
  server.blackhole();
  const replies = [first.request(), second.request()];
  server.apply({ effect: "refuse" });
  server.lift("stall");
  await assertRefused(server);
  server.lift("refuse");
  await HTTP1.roundTrip(server);
  assertEquals(replies.map(({ done }) => done), [false, false]);
  server.lift("blackhole", server.connections[1]);
  await second.socket.until(() => replies[1].done);
  assertEquals(replies[0].done, false);

  server.apply({ effect: "latency", ms: Infinity });
  server.lift("latency");
  assertEquals(text((await HTTP1.roundTrip(server)).body), body);
  assertThrows(() => server.lift("reset"), TypeError, "The effect to lift");
});

async function assertRefused(server) {
  const error = await HTTP1.dial(server).catch((error) => error);
  assertEquals(error.name, "ConnectionRefused");
}
