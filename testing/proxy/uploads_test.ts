import { assert, assertEquals } from "@std/assert";
import { assertBytes, bytes, noise, text } from "../../io/_test_tools.ts";
import { concat, MiB } from "../../io/chunks/bytes.ts";
import { TRANSPORTS } from "../_test_client.ts";
import { hostname, RawSocket } from "../_test_socket.ts";
import { serveFaults } from "../mod.ts";

const upload = noise(30_000);

/** A handler that keeps what it reads, and answers when it has all. */
function collector() {
  const parts = [];
  const failed = Promise.withResolvers();
  return {
    got: () => concat(parts),
    failed: failed.promise,
    async handler(request) {
      try {
        for await (const part of request.body ?? []) parts.push(part);
      } catch (error) {
        failed.resolve(error);
      }
      return new Response("done");
    },
  };
}

for (const { name, serve, dial, roundTrip, h2 } of TRANSPORTS) {
  Deno.test(`an upload is cut at an exact byte (${name})`, async () => {
    for (const effect of ["close", "reset", "reset-stream"]) {
      for (const size of [1, 20_000]) {
        const { handler, got, failed } = collector();
        const faults = [{ at: { upload: size }, effect }];
        await using server = serve({ handler, faults });
        await using client = await dial(server);
        const reply = client.request("/", upload.length);
        await client.send(reply, upload, true);
        await client.socket.until(() => client.socket.end || reply.reset);
        await failed;
        assertBytes(got(), upload.subarray(0, size), effect);
        const { bytesReceived, ended } = server.requests[0];
        assertEquals([bytesReceived, ended, reply.head], [
          size,
          "aborted",
          undefined,
        ]);
      }
    }
  });

  Deno.test(`a shorter upload is spared (${name})`, async () => {
    const faults = [{ at: { upload: upload.length + 1 }, effect: "reset" }];
    await using server = serve({ body: "hello", faults });
    await using client = await dial(server);
    const reply = client.request("/", upload.length);
    await client.send(reply, upload, true);
    await client.socket.until(() => reply.done);
    assertEquals(server.requests[0].bytesReceived, upload.length);
  });

  for (const effect of ["stall", "blackhole"]) {
    Deno.test(`${effect} "up" lets a response down (${name})`, async () => {
      const { handler, got } = collector();
      let read;
      await using server = serve({
        handler(request) {
          if (!request.body) return new Response("");
          read = handler(request);
          return new Response(ReadableStream.from((async function* () {
            await server.until(() => server.requests[0].bytesReceived === 7);
            yield bytes("early");
            await read;
          })()));
        },
        faults: [{ at: { upload: 7 }, effect, direction: "up" }],
      });
      await using client = await dial(server);
      const reply = client.request("/", upload.length);
      await client.send(reply, upload, true);
      await client.socket.until(() => reply.size === 5);
      await roundTrip(server);
      assertEquals(got().length, 7);
      server.lift(effect);
      await client.socket.until(() => reply.done);
      assertBytes(got(), upload);
    });

    Deno.test(`${effect} "down" lets a request up (${name})`, async () => {
      const { handler, got } = collector();
      const faults = [{ at: "request", effect, direction: "down" }];
      await using server = serve({ handler, faults });
      await using client = await dial(server);
      const reply = client.request("/", upload.length);
      await client.send(reply, upload, true);
      await server.until(() =>
        server.requests[0]?.bytesReceived === upload.length
      );
      await roundTrip(server);
      assertBytes(got(), upload);
      assertEquals(reply.head, undefined);
      server.heal();
      await client.socket.until(() => reply.done);
    });
  }

  if (!h2) continue;

  Deno.test(`a stall in mid-upload spares other uploads (${name})`, async () => {
    const large = noise(4 * MiB);
    const faults = [{ at: { upload: 10 }, effect: "stall" }];
    await using server = serve({ body: "done", faults });
    await using client = await dial(server);
    const stalled = client.request("/", large.length);
    const sending = client.send(stalled, large, true);
    await server.until(() => server.requests[0]?.bytesReceived);
    const other = client.request("/", large.length);
    await client.send(other, large, true);
    await client.socket.until(() => other.done);
    assert(stalled.sent < large.length);
    server.heal();
    await sending;
    await client.socket.until(() => stalled.done);
    assertEquals(server.requests[0].bytesReceived, large.length);
  });
}

Deno.test("a target gets exactly the bytes before the fault", async () => {
  using listener = Deno.listen({ hostname, port: 0 });
  await using server = serveFaults({
    target: { port: listener.addr.port },
    faults: [[
      { at: { upload: 2 }, effect: "stall", direction: "up" },
      { at: { upload: 5 }, effect: "close" },
    ]],
  });
  await using client = await RawSocket.open(server.port);
  await using peer = new RawSocket(await listener.accept());
  await client.write("hello, world");
  await peer.until(() => peer.text);
  await peer.write("down");
  await client.until(() => client.text);
  assertEquals([peer.text, text(client.chunks[0])], ["he", "down"]);
  server.heal();
  assertEquals([await peer.ended(), peer.text], ["fin", "hello"]);
});
