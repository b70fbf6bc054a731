import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import {
  assertBytes,
  bytes,
  countingController,
  delay,
  noise,
  socketPair,
} from "../../io/_test_tools.ts";
import { TimeoutError } from "../../io/reader.ts";
import {
  type AwkwardOptions,
  awkwardReader,
  awkwardWriter,
} from "../../testing/mod.ts";
import {
  assertPending,
  assertRejectsWith,
  TRANSPORTS,
  turn,
  until,
} from "../_test_tools.ts";
import {
  copy,
  copyBothWays,
  readAll,
  trackClose,
  withConnectionTimeout,
} from "../mod.ts";

const error = new Error("on purpose");

function fake(
  content: string,
  reads: AwkwardOptions,
  writes: AwkwardOptions = {},
) {
  const sink = awkwardWriter(writes);
  const { read } = awkwardReader(content, reads);
  const { write, close, abort } = sink;
  return { read, write, close, abort, closeWrite() {}, sink };
}

for (const [name, pair] of TRANSPORTS) {
  Deno.test(`${name}: copyBothWays() passes a half-close on, and waits for the other`, async () => {
    const [client, front] = await pair();
    const [back, server] = await socketPair();
    const [request, answer] = [noise(500_000, 1), noise(700_000, 2)];
    const relayed = copyBothWays(front, back, { close: true });
    const sent = copy(request, client).then(() => client.closeWrite());
    assertBytes((await Promise.all([readAll(server), sent]))[0], request);
    await assertPending(relayed);
    const answered = copy(answer, server, { close: true });
    assertBytes((await Promise.all([readAll(client), answered]))[0], answer);
    assertEquals(await relayed, { forward: 500_000, backward: 700_000 });
    client.close();
  });

  Deno.test(`${name}: copyBothWays() closes both when nothing moves`, async () => {
    const [client, front] = await pair();
    const [back, server] = await pair();
    const relayed = copyBothWays(front, back, { idleTimeout: 10 });
    assertEquals(
      (await assertRejects(() => relayed, TimeoutError)).phase,
      "read",
    );
    for (const end of [client, server]) {
      await readAll(end).catch(() => {});
      end.close();
    }
  });
}

Deno.test("copyBothWays() is not idle while one direction moves", async () => {
  const start = performance.now();
  const done = Promise.withResolvers<null>();
  const quiet = { ...fake("", {}), read: () => done.promise };
  const busy = {
    ...fake("", {}),
    async read() {
      await delay(1);
      if (performance.now() - start < 600) return 1;
      done.resolve(null);
      return null;
    },
  };
  const { backward } = await copyBothWays(quiet, busy, { idleTimeout: 400 });
  assertEquals(backward, quiet.sink.bytes().length);
  assertEquals([quiet.sink.state, busy.sink.state], ["open", "open"]);
});

Deno.test("copyBothWays() fails with the first error, and aborts both", async () => {
  const stuck = { stallAt: 0 };
  const closeWrite = () => Promise.reject(error);
  for (
    const [a, b] of [
      [fake("ab", { failAt: 1, error }), fake("", stuck)],
      [fake("", stuck, { failAt: 1, error }), fake("ab", {})],
      [fake("", {}), { ...fake("", stuck), closeWrite }],
    ]
  ) {
    await assertRejectsWith(copyBothWays(a!, b!), error);
    assertEquals([a!.sink.reason, b!.sink.reason], [error, error]);
  }
});

Deno.test("copyBothWays() lets a peer leave before its half-close", async () => {
  const closeWrite = () => Promise.reject(new Deno.errors.NotConnected());
  const result = await copyBothWays(fake("a", {}), {
    ...fake("bc", {}),
    closeWrite,
  });
  assertEquals(result, { forward: 1, backward: 2 });
});

Deno.test("copyBothWays() ends at an abort, and at a stuck write", async () => {
  const controller = countingController();
  const [client, front] = await socketPair();
  const [back, server] = await socketPair();
  const relayed = copyBothWays(front, back, { signal: controller.signal });
  await client.write(bytes("a"));
  await server.read(new Uint8Array(1));
  controller.abort(error);
  await assertRejectsWith(relayed, error);
  assertEquals(controller.listeners.size, 0);
  client.close();
  server.close();

  const stuck = fake("", {}, { stallAt: 0 });
  const timedOut = copyBothWays(fake("a", {}), stuck, { writeTimeout: 5 });
  assertEquals(
    (await assertRejects(() => timedOut, TimeoutError)).phase,
    "write",
  );
});

Deno.test("copyBothWays() refuses before it reads", async () => {
  const a = fake("a", {});
  const whole = { ...fake("b", {}), closeWrite: undefined };
  await assertRejects(() => copyBothWays(a, whole), TypeError, "closeWrite()");
  await assertRejects(() => copyBothWays(a, a), TypeError, "the same");
  assertEquals([a.sink.state, a.sink.text()], ["open", ""]);
});

for (
  const [name, wrap] of Object.entries({
    bare: (conn) => conn,
    wrapped: (conn) => trackClose(withConnectionTimeout(conn, {})),
  })
) {
  Deno.test(`copyBothWays() delivers an early answer (${name})`, async () => {
    const answer = noise(28_000);
    const [client, front] = await socketPair();
    const [back, server] = await socketPair();
    // The answer is read only once the upload has failed.
    const failed = Promise.withResolvers<void>();
    const late = {
      read: (p) => failed.promise.then(turn).then(() => back.read(p)),
      write: (p) =>
        back.write(p).catch((error) => {
          failed.resolve();
          throw error;
        }),
      closeWrite: () => back.closeWrite(),
      close: () => back.close(),
    };
    const relayed = assertRejects(() => copyBothWays(wrap(front), wrap(late)));
    const uploaded = copy(new Uint8Array(20_000_000), client);
    await server.read(new Uint8Array(1));
    await copy(answer, server, { close: true });
    await uploaded;
    assertBytes(await readAll(client), answer);
    client.close();
    assertMatch((await relayed).name, /BrokenPipe|ConnectionReset/);
  });
}

Deno.test("an abort ends the wait for the rest of an answer", async () => {
  const controller = new AbortController();
  const deaf = fake("upload", {}, { stallAt: 1 });
  const server = fake("answer", {}, { failAt: 0, error });
  const relayed = copyBothWays(deaf, server, controller);
  await until(() => deaf.sink.text() === "a", "the first byte");
  await assertPending(relayed);
  controller.abort();
  await assertRejectsWith(relayed, error);
});
