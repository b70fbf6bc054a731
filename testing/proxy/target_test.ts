import { assertEquals } from "@std/assert";
import { assertBytes, noise } from "../../io/_test_tools.ts";
import { concat } from "../../io/chunks/bytes.ts";
import { CERTIFICATE, hostname, RawSocket } from "../_test_socket.ts";
import { type FaultServerOptions, serveFaults } from "../mod.ts";

/** A fault server in front of one that echoes, and says "bye" after a FIN. */
function echoBehind(options: FaultServerOptions) {
  const listener = Deno.listen({ hostname, port: 0 });
  const peers: Promise<RawSocket>[] = [];
  const accepting = (async () => {
    for await (const conn of listener) {
      const peer = new RawSocket(conn);
      peer.onData = (chunk) => peer.write(chunk);
      peers.push((async () => {
        if (await peer.ended() === "fin") await peer.write("bye");
        await peer.close();
        return peer;
      })());
    }
  })();
  const { port } = listener.addr;
  const server = serveFaults({ ...options, target: { port } });
  const open = () => RawSocket.open(server.port, options.cert ? [] : undefined);
  return {
    server,
    peers,
    open,
    async talk(words: string | Uint8Array) {
      await using socket = await open();
      await socket.write(words);
      await socket.conn.closeWrite();
      await socket.ended();
      return socket;
    },
    async [Symbol.asyncDispose]() {
      await server.close();
      listener.close();
      await accepting;
      await Promise.all(peers);
    },
  };
}

for (const [name, tls] of [["plain", {}], ["TLS", CERTIFICATE]] as const) {
  Deno.test(`a target gets all bytes and the FIN (${name})`, async () => {
    await using echo = echoBehind(tls);
    const data = noise(1_000_000);
    const { chunks, end, text } = await echo.talk(data);
    assertBytes(concat(chunks).subarray(0, -3), data);
    assertEquals([text.slice(-3), end], ["bye", "fin"]);
    const { connections, requests } = echo.server;
    await echo.server.until(() => connections[0]!.ended);
    assertEquals(connections, [
      { id: 0, protocol: "tcp", requests: 0, ended: "client-close" },
    ]);
    assertEquals(requests, []);
  });

  for (const [effect, end] of [["close", "fin"], ["reset", "rst"]] as const) {
    Deno.test(`${effect} cuts a target at each moment (${name})`, async () => {
      const moments = ["request", "headers", 0, 4, "response"] as const;
      const faults = moments.map((at) => ({ at, effect }));
      await using echo = echoBehind({ ...tls, faults });
      for (const expected of ["", "", "", "0123", "0123456789bye"]) {
        await using socket = await echo.open();
        await socket.write("0123456789");
        if (expected.endsWith("bye")) await socket.conn.closeWrite();
        assertEquals([await socket.ended(), socket.text], [end, expected]);
      }
      const heard = (await Promise.all(echo.peers)).map(({ text }) => text);
      assertEquals(heard.filter(Boolean).length, 4);
      assertEquals((await echo.peers.at(-2))!.end, end);
    });
  }

  for (const effect of ["stall", "blackhole"] as const) {
    Deno.test(`${effect} holds a target's bytes (${name})`, async () => {
      await using echo = echoBehind({ ...tls, faults: [{ at: 4, effect }] });
      await using socket = await echo.open();
      await socket.write("0123456789");
      await socket.until(() => socket.text);
      assertEquals((await echo.talk("next ")).text, "next bye");
      assertEquals([socket.text, socket.end], ["0123", undefined]);
      echo.server.heal();
      await socket.until(() => socket.text === "0123456789");
    });

    Deno.test(`${effect} keeps what precedes a FIN (${name})`, async () => {
      await using echo = echoBehind({ ...tls, faults: [{ at: 4, effect }] });
      await using socket = await echo.open();
      await socket.write("0123456789");
      await socket.until(() => socket.text);
      await socket.conn.closeWrite();
      await echo.server.until(() => echo.server.connections[0]!.ended);
      await echo.talk("next");
      assertEquals([socket.text, socket.end], ["0123", undefined]);
      echo.server.heal();
      await socket.ended();
      assertEquals(socket.text, "0123456789bye");
    });
  }

  Deno.test(`a half-close leaves one way to a target (${name})`, async () => {
    await using echo = echoBehind({
      ...tls,
      faults: [
        { at: 2, effect: "half-close" },
        { at: 2, effect: "half-close", side: "read" },
      ],
    });
    await using first = await echo.open();
    await first.write("abcd");
    assertEquals([await first.ended(), first.text], ["fin", "ab"]);
    await first.write("efgh");
    await first.conn.closeWrite();
    assertEquals((await echo.peers[0])!.text, "abcdefgh");

    await using second = await echo.open();
    await second.write("abcd");
    await second.until(() => second.text);
    await second.write("efgh");
    assertEquals([await second.ended(), second.text], ["fin", "abcdbye"]);
  });
}

Deno.test("a target that is down shows as a reset", async () => {
  await using down = serveFaults({ body: "", faults: [{ effect: "refuse" }] });
  await using server = serveFaults({ target: { port: down.port } });
  await using socket = await RawSocket.open(server.port);
  assertEquals(await socket.ended(), "rst");
  assertEquals(server.connections[0]!.ended, "server-reset");
});
