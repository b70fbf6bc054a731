import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { bytes, never, socketPair, text } from "../../io/_test_tools.ts";
import { TimeoutError } from "../../io/reader.ts";
import { awkwardReader, awkwardWriter } from "../../testing/mod.ts";
import { assertRejectsWith, TRANSPORTS } from "../_test_tools.ts";
import { readAll, withConnectionTimeout } from "../mod.ts";

for (const [name, pair] of TRANSPORTS) {
  Deno.test(`${name}: a connection is usable after an idle timeout`, async () => {
    const [near, far] = await pair();
    const limits = { idleTimeout: 5, writeTimeout: Infinity };
    await using conn = withConnectionTimeout(near, limits);
    const buffer = new Uint8Array(9);
    const error = await assertRejects(() => conn.read(buffer), TimeoutError);
    assertEquals(error.phase, "read");
    await conn.write(bytes("ask"));
    await conn.closeWrite();
    await assertRejects(() => conn.write(bytes("more")), TypeError, "closed");
    await far.write(await readAll(far));
    far.close();
    let count;
    while (!(count = await conn.read(buffer).catch(onlyTimeouts)));
    assertEquals(text(buffer.subarray(0, count)), "ask");
  });

  Deno.test(`${name}: a peer that does not read aborts the connection`, async () => {
    const [near, far] = await pair();
    using _ = far;
    const conn = withConnectionTimeout(near, { idleTimeout: 30 });
    const error = await assertRejects(async () => {
      for (let i = 0; i < 200; i++) await conn.write(new Uint8Array(1 << 20));
    }, TimeoutError);
    assertEquals(error.phase, "write");
    await assertRejectsWith(conn.read(new Uint8Array(1)), error);
    await assertRejectsWith(conn.closeWrite(), error);
  });
}

function onlyTimeouts(error: unknown): 0 {
  if (error instanceof TimeoutError) return 0;
  throw error;
}

Deno.test("timeout still holds after the input has ended", async () => {
  const conn = withConnectionTimeout(
    { read: () => Promise.resolve(null), write: never },
    { timeout: 20 },
  );
  await readAll(conn).catch(onlyTimeouts);
  const error = await assertRejects(() => conn.write(bytes("a")), TimeoutError);
  assertEquals(error.phase, "total");
});

Deno.test("close() gives up on a write that is stuck", async () => {
  const [near, far] = await socketPair();
  using _ = far;
  const conn = withConnectionTimeout(near, {});
  const writing = conn.write(new Uint8Array(32 << 20));
  const cut = assertRejects(() => writing, TypeError, "connection is closed");
  await Promise.all([conn.close(), cut]);
  await assertRejects(() => near.write(bytes("a")), Deno.errors.BadResource);
});

Deno.test("a half-close that fails leaves the input to be read", async () => {
  const error = new Error("on purpose");
  for (const closeWrite of [() => Promise.reject(error), undefined]) {
    const { read } = awkwardReader("rest");
    const { write } = awkwardWriter();
    const conn = withConnectionTimeout({ read, write, closeWrite }, {});
    const message = closeWrite ? "on purpose" : "no closeWrite()";
    await assertRejects(() => conn.closeWrite(), Error, message);
    assertEquals(text(await readAll(conn)), "rest");
  }
});

Deno.test("withConnectionTimeout() refuses what is not a connection", () => {
  const reader = awkwardReader("") as never;
  assertThrows(() => withConnectionTimeout(reader, {}), TypeError, "Writer");
});
