import { assertEquals } from "@std/assert";
import { never } from "../../../io/_test_tools.ts";
import { serveFaults } from "../../mod.ts";

function echo(request) {
  const { socket, response } = Deno.upgradeWebSocket(request);
  socket.onmessage = ({ data }) => socket.send(data);
  return response;
}

/** The platform's client. Its `events` are "open", each message and a close code. */
function open(server, ...messages) {
  const socket = new WebSocket(server.url.replace("http", "ws"));
  const events = [];
  const closed = Promise.withResolvers();
  socket.onopen = () => {
    events.push("open");
    socket.send(messages.shift());
  };
  socket.onmessage = ({ data }) => {
    events.push(data);
    if (messages.length > 0) socket.send(messages.shift());
    else socket.close(1000);
  };
  socket.onclose = ({ code }) => closed.resolve([...events, code === 1000]);
  return { events, closed: closed.promise };
}

Deno.test("a handler can upgrade, and its record tells the truth", async () => {
  await using server = serveFaults({ handler: echo });
  const messages = ["hi", "\x08".repeat(200), "\x08".repeat(70_000)];
  assertEquals(await open(server, ...messages).closed, [
    "open",
    ...messages,
    true,
  ]);
  await server.until(() => server.requests[0].ended);
  const { status, bytesSent, ended, error } = server.requests[0];
  assertEquals([status, ended, error], [101, "complete", undefined]);
  assertEquals(bytesSent, (2 + 2) + (4 + 200) + (10 + 70_000) + (2 + 2));
});

Deno.test("connection effects act on a WebSocket", async () => {
  // A frame of two letters is 4 bytes from the server, and 8 from the client.
  const table = [
    [{ at: "request", effect: "close" }, []],
    [{ effect: "reset" }, []],
    [{ effect: "status", status: 503 }, []],
    [{ at: 0, effect: "close" }, ["open"]],
    [{ at: 0, effect: "flip" }, ["open"]],
    [{ at: 6, effect: "close" }, ["open", "ab"]],
    [{ at: 4, effect: "garbage" }, ["open", "ab"]],
    [{ at: { upload: 9 }, effect: "reset" }, ["open", "ab"]],
  ];
  await using server = serveFaults({
    handler: echo,
    faults: table.map(([fault]) => fault),
  });
  for (const [index, [fault, events]] of table.entries()) {
    const seen = await open(server, "ab", "cd").closed;
    assertEquals(seen, [...events, false], JSON.stringify(fault));
    if (fault.effect === "flip" || fault.effect === "status") continue;
    assertEquals(
      await server.until(() => server.requests[index].ended),
      "aborted",
    );
  }
  assertEquals(await open(server, "ab").closed, ["open", "ab", true]);
});

Deno.test("a stalled WebSocket goes on when it is healed", async () => {
  const faults = [{ at: 4, effect: "stall" }];
  await using server = serveFaults({ handler: echo, faults });
  const { events, closed } = open(server, "ab", "cd");
  await server.until(() => server.requests[0]?.bytesReceived === 16);
  await open(server, "other").closed;
  assertEquals(events, ["open", "ab"]);
  server.heal();
  assertEquals(await closed, ["open", "ab", "cd", true]);
});

Deno.test("closing the server ends an upgrade at any stage", async () => {
  for (const handler of [never, echo]) {
    const server = serveFaults({
      handler,
      faults: [{ at: 0, effect: "stall" }],
    });
    const { closed } = open(server, "ab");
    await server.until(() =>
      handler === never ? server.requests[0] : server.requests[0]?.status
    );
    await server.close();
    assertEquals((await closed).at(-1), false);
  }
});

// Deno never settles the upgrade that was begun.
Deno.test("the server outlives a handler that upgrades and throws", {
  sanitizeOps: false,
}, async () => {
  const error = new Error("after the upgrade");
  await using server = serveFaults({
    handler(request) {
      const response = echo(request);
      if (server.requests.length === 1) throw error;
      return response;
    },
  });
  assertEquals((await open(server, "ab").closed).at(-1), false);
  assertEquals(server.requests[0].error, error);
  assertEquals(await open(server, "ab").closed, ["open", "ab", true]);
});
