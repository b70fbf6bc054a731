import { assertEquals } from "@std/assert";
import { assertBytes, bytes, noise } from "../../io/_test_tools.ts";
import { TRANSPORTS } from "../_test_client.ts";
import { hostname } from "../_test_socket.ts";

const body = noise(3000);

/** Each moment, and how much of the body precedes it; `null` for no headers. */
const MOMENTS = [
  ["request", null],
  ["headers", null],
  [0, 0],
  [1, 1],
  [1234, 1234],
  [2999, 2999],
  ["response", 3000],
] as const;

const ENDINGS = [
  ["close", "fin", "server-close"],
  ["reset", "rst", "server-reset"],
  ["half-close", "fin", undefined],
] as const;

for (const { name, serve, dial, roundTrip, h2, tls } of TRANSPORTS) {
  for (const [effect, end, ended] of ENDINGS) {
    Deno.test(`${effect} is a ${end} at each moment (${name})`, async () => {
      const faults = MOMENTS.map(([at]) => ({ at, effect }));
      await using server = serve({ body, faults });
      for (const [at, size] of MOMENTS) {
        await using client = await dial(server);
        const reply = client.request();
        assertEquals(await client.socket.ended(), end, `at ${at}`);
        assertEquals(reply.head !== undefined, size !== null, `at ${at}`);
        assertEquals(reply.done, at === "response", `at ${at}`);
        assertBytes(reply.body, body.subarray(0, size ?? 0), `at ${at}`);
        const { bytesSent, connection } = server.requests.at(-1)!;
        assertEquals([bytesSent, connection.ended], [size ?? 0, ended]);
      }
    });

    Deno.test(`${effect} on accept sends no byte (${name})`, async () => {
      await using server = serve({ body, faults: [{ at: "accept", effect }] });
      const seen = await Deno.connect({ hostname, port: server.port }).then(
        async (conn) => {
          using _ = conn;
          return await conn.read(new Uint8Array(1)) ?? "fin";
        },
      ).catch((error) => error.name.replace("ConnectionReset", "rst"));
      assertEquals(seen, end);
      assertBytes((await roundTrip(server)).body, body);
      await server.until(() => server.connections[0]!.ended);
      assertEquals(server.connections[0]!.ended, ended ?? "server-close");
    });
  }

  Deno.test(`a cut is exact deep in a large body (${name})`, async () => {
    const body = noise(2_000_000);
    const at = 1_234_567;
    await using server = serve({ body, faults: [{ at, effect: "close" }] });
    await using client = await dial(server);
    const reply = client.request();
    assertEquals(await client.socket.ended(), "fin");
    assertBytes(reply.body, body.subarray(0, at));
  });

  Deno.test(`a cut counts body bytes, not framing (${name})`, async () => {
    const chunks = ["one ", "two ", "three ", "four"].map(bytes);
    await using server = serve({
      handler: () => new Response(ReadableStream.from(chunks)),
      faults: [{ at: 10, effect: "close" }],
    });
    await using client = await dial(server);
    const reply = client.request();
    await client.socket.ended();
    assertEquals([reply.body, reply.done], [bytes("one two th"), false]);
    if (!h2) assertEquals(reply.head!.includes("chunked"), true);
  });

  Deno.test(`a byte past the body never strikes (${name})`, async () => {
    const faults = [{ at: 3001, effect: "reset" }] as const;
    await using server = serve({ body, faults });
    await using client = await dial(server);
    assertBytes((await client.get()).body, body);
    assertBytes((await client.get()).body, body);
  });

  Deno.test(`after a half-close the client is heard (${name})`, async () => {
    const heard = Promise.withResolvers<string>();
    await using server = serve({
      async handler(request) {
        heard.resolve(await request.text());
        return new Response("unheard");
      },
      faults: [{ at: "request", effect: "half-close" }],
    });
    await using client = await dial(server);
    const reply = client.request("/", 5);
    assertEquals(await client.socket.ended(), "fin");
    client.socket.end = undefined;
    await client.send(reply, bytes("hello"), true);
    await server.until(() => server.requests[0]!.bytesReceived === 5);
    assertEquals(await heard.promise, "hello");
    await client.socket.close();
    await server.until(() => server.requests[0]!.ended);
    assertEquals(server.connections[0]!.ended, "server-close");
  });

  Deno.test(`a server that stops reading still sends (${name})`, async () => {
    await using server = serve({
      body,
      faults: [{ at: 10, effect: "half-close", side: "read" }],
    });
    await using client = await dial(server);
    assertBytes((await client.get()).body, body);
    const unheard = client.request();
    await roundTrip(server);
    assertEquals([unheard.head, client.socket.end], [undefined, undefined]);
    assertEquals(server.connections[0]!.requests, 1);
  });

  Deno.test(`at "request" the handler is not called (${name})`, async () => {
    const paths: string[] = [];
    await using server = serve({
      handler({ url }) {
        paths.push(url);
        return new Response("done");
      },
      faults: [{ at: "request", effect: "close" }, { effect: "close" }],
    });
    for (const path of ["/early", "/late"]) {
      await using client = await dial(server);
      client.request(path);
      await client.socket.ended();
    }
    assertEquals(paths, [`${tls ? "https" : "http"}://x/late`]);
  });

  Deno.test(`close and reset work on demand (${name})`, async () => {
    await using server = serve({ body });
    await using first = await dial(server);
    await first.get();
    await using second = await dial(server);
    await second.get();
    server.apply({ effect: "reset" }, server.connections[0]);
    assertEquals(await first.socket.ended(), "rst");
    assertBytes((await second.get()).body, body);
    server.apply({ effect: "close" });
    assertEquals(await second.socket.ended(), "fin");
  });
}
