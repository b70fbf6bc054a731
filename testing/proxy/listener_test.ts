import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { assertBytes, noise, text } from "../../io/_test_tools.ts";
import { HTTP1 } from "../_test_client.ts";
import { hostname } from "../_test_socket.ts";
import { serveFaults } from "../mod.ts";
import { tryConnect } from "./_test_port.ts";

const body = noise(100);
const { dial, roundTrip } = HTTP1;

const assertRefused = ({ port }: { port: number }) =>
  assertRejects(
    () => Deno.connect({ hostname, port }),
    Deno.errors.ConnectionRefused,
  );

Deno.test("refuse turns new connections away, and spares open ones", async () => {
  await using server = serveFaults({ body });
  await using client = await dial(server);
  await client.get();
  server.apply({ effect: "refuse" });
  await assertRefused(server);
  assertBytes((await client.get()).body, body);
  server.heal();
  assertBytes((await roundTrip(server)).body, body);
  assertEquals(server.connections.length, 2);
});

Deno.test("refuse in a script holds from the entry before it", async () => {
  await using server = serveFaults({
    body,
    faults: [{ effect: "refuse" }, null, { effect: "refuse" }],
  });
  await assertRefused(server);
  server.heal();
  await roundTrip(server);
  await assertRefused(server);
});

Deno.test("refuse can wait for a byte of the body", async () => {
  await using server = serveFaults({
    body,
    faults: [[{ at: 10, effect: "refuse" }, { at: 10, effect: "close" }]],
  });
  await using client = await dial(server);
  client.request();
  await client.socket.ended();
  await assertRefused(server);
});

Deno.test("refuse with ms ends by itself", async () => {
  const faults = [{ effect: "refuse", ms: 20 }] as const;
  await using server = serveFaults({ body, faults });
  await assertRefused(server);
  let state;
  for (let tries = 0; tries < 500 && state !== "connected"; tries++) {
    state = await tryConnect(server);
  }
  assertEquals(state, "connected");
});

Deno.test("a script of nothing but instant refusals does not spin", async () => {
  const faults = [{ effect: "refuse", ms: 0 }] as const;
  await using server = serveFaults({ body, faults, seed: 1 });
  await assertRefused(server);
});

Deno.test({
  name: "stall-connect neither accepts nor refuses",
  // Windows answers a full queue with an RST.
  ignore: Deno.build.os === "windows",
  async fn() {
    await using server = serveFaults({
      body,
      faults: [{ effect: "stall-connect" }],
    });
    assertEquals(await tryConnect(server), "pending");
    server.heal();
    await using client = await dial(server);
    await client.get();
    server.apply({ effect: "stall-connect" });
    assertEquals(await tryConnect(server), "pending");
    assertBytes((await client.get()).body, body);
    assertEquals(server.connections.length, 1);
  },
});

Deno.test({
  name: "stall-connect and heal hold at once while processes are spawned",
  ignore: Deno.build.os === "windows",
  async fn() {
    const program = import.meta.resolve("./_test_port.ts");
    const { stdout, stderr } = await new Deno.Command(Deno.execPath(), {
      args: ["run", "--quiet", "--no-config", "--allow-all", program],
    }).output();
    assertEquals([text(stderr), text(stdout)], ["", "pending\n".repeat(15)]);
  },
});

for (const effect of [undefined, "refuse", "stall-connect"] as const) {
  Deno.test(`close frees a port under ${effect ?? "no fault"}`, async () => {
    const server = serveFaults({ body, faults: [effect && { effect }] });
    await server.close();
    server.heal();
    server.apply({ effect: "stall-connect" });
    await assertRefused(server);
    await using next = serveFaults({ body, port: server.port });
    assertBytes((await roundTrip(next)).body, body);
  });
}

Deno.test("a port that is taken is an error at once", async () => {
  await using server = serveFaults({ body });
  const { port } = server;
  assertThrows(() => serveFaults({ body, port }), Deno.errors.AddrInUse);
});

Deno.test("it listens on loopback, or by a name", async () => {
  await using server = serveFaults({ body });
  assertEquals(server.url, `http://127.0.0.1:${server.port}/`);
  await using named = serveFaults({ body: "hi", hostname: "localhost" });
  assertEquals(named.url, `http://localhost:${named.port}/`);
  assertEquals(await (await fetch(named.url)).text(), "hi");
});
