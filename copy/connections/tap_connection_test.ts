import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  assertBytes,
  bytes,
  noise,
  socketPair,
  text,
} from "../../io/_test_tools.ts";
import { awkwardReader, awkwardWriter } from "../../testing/mod.ts";
import { assertRejectsWith, TRANSPORTS, until } from "../_test_tools.ts";
import { copy, readAll, tapConnection, withConnectionTimeout } from "../mod.ts";

const error = new Error("on purpose");

function reports() {
  const seen: string[] = [];
  const onError = (error: unknown, side: string) => {
    seen.push(`${side} ${(error as Error).name}`);
    throw new Error("A handler that fails must not matter");
  };
  return { seen, onError };
}

for (const [name, pair] of TRANSPORTS) {
  Deno.test(`${name}: a tap copies both directions and passes half-closes`, async () => {
    const [near, far] = await pair();
    using _ = far;
    const [request, answer] = [noise(300_000, 1), noise(200_000, 2)];
    const incoming = awkwardWriter({ size: 9999 });
    const outgoing = awkwardWriter({ size: 9999 });
    const { seen, onError } = reports();
    await using conn = tapConnection(withConnectionTimeout(near, {}), {
      incoming,
      outgoing: outgoing.writable,
      onError,
    });
    const sent = copy(request, conn).then(() => conn.closeWrite());
    assertBytes((await Promise.all([readAll(far), sent]))[0], request);
    await until(
      () => outgoing.state === "closed",
      "the outgoing tap is closed",
    );
    assertEquals(incoming.state, "open");
    const answered = copy(answer, far).then(() => far.closeWrite());
    assertBytes((await Promise.all([readAll(conn), answered]))[0], answer);
    await until(
      () => incoming.state === "closed",
      "the incoming tap is closed",
    );
    assertBytes(outgoing.bytes(), request);
    assertBytes(incoming.bytes(), answer);
    assertEquals(seen, []);
  });
}

const TROUBLES = {
  Error: { habits: { failAt: 2 }, limits: {} },
  LimitError: { habits: { stallAt: 2 }, limits: { capacity: 8 } },
  TimeoutError: { habits: { stallAt: 2 }, limits: { writeTimeout: 5 } },
};

for (const [name, { habits, limits }] of Object.entries(TROUBLES)) {
  Deno.test(`a tap in trouble is reported once, and alone: ${name}`, async () => {
    for (const side of ["incoming", "outgoing"]) {
      const [near, far] = await socketPair();
      const echoed = copy(far, far, { close: true });
      const sink = awkwardWriter(habits);
      const { seen, onError } = reports();
      const conn = tapConnection(near, { [side]: sink, onError, ...limits });
      for (let i = 0; i < 5; i++) await conn.write(bytes("ping"));
      await conn.closeWrite();
      assertEquals(text(await readAll(conn)), "ping".repeat(5));
      await Promise.all([conn.close(), echoed]);
      assertEquals([seen, sink.state], [[`${side} ${name}`], "aborted"]);
    }
  });
}

Deno.test("a tap that fails to close is reported", async () => {
  const { seen, onError } = reports();
  const sink = new WritableStream({ close: () => Promise.reject(error) });
  const connection = { ...awkwardWriter(), read: awkwardReader("").read };
  await tapConnection(connection, { incoming: sink, outgoing: sink, onError })
    .close();
  assertEquals(seen, ["incoming Error", "outgoing Error"]);
});

Deno.test("one sink gets both sides, up to where the connection failed", async () => {
  const log = awkwardWriter();
  const { seen, onError } = reports();
  const { read } = awkwardReader("in,");
  const { write } = awkwardWriter({ failAt: 3, error });
  const conn = tapConnection({ read, write }, {
    incoming: log.writable,
    outgoing: log.writable,
    onError,
  });
  await readAll(conn);
  await assertRejectsWith(conn.write(bytes("outgoing")), error);
  await conn.close();
  assertEquals([log.text(), log.state, seen], ["in,out", "closed", []]);
});

Deno.test("a signal aborts the connection and a stuck tap, with no report", async () => {
  const [near, far] = await socketPair();
  using _ = far;
  const controller = new AbortController();
  const outgoing = awkwardWriter({ stallAt: 0 });
  const { seen, onError } = reports();
  const { signal } = controller;
  const conn = tapConnection(near, { outgoing, onError, signal });
  await conn.write(bytes("a"));
  controller.abort(error);
  await conn.close();
  await assertRejects(() => near.write(bytes("a")), Deno.errors.BadResource);
  assertEquals([outgoing.reason, seen], [error, []]);
});

Deno.test("tapConnection() checks its options before it locks a stream", () => {
  const connection = { ...awkwardWriter(), read: awkwardReader("").read };
  const incoming = new WritableStream();
  const { onError } = reports();
  for (const bad of [{ onError: undefined }, { outgoing: "a.log" }]) {
    const options = { incoming, onError, ...bad } as never;
    assertThrows(() => tapConnection(connection, options), TypeError);
  }
  assertEquals(incoming.locked, false);
});
