import { assertEquals, assertFalse, assertRejects } from "@std/assert";
import { copy, readAll } from "../copy/mod.ts";
import { awkwardReader, awkwardWriter } from "../testing/mod.ts";
import { bytes, socketPair, text } from "./_test_tools.ts";
import { keepOpen } from "./keep_open.ts";
import { toReader } from "./to_reader.ts";

Deno.test("keepOpen shields both ends of a failed copy", async () => {
  const source = awkwardReader("abc", { failAt: 2 });
  const sink = awkwardWriter();
  await assertRejects(() => copy(keepOpen(source), keepOpen(sink)));
  assertEquals([source.closed, sink.state, sink.text()], [false, "open", "ab"]);
});

Deno.test("keepOpen gives back what it has read ahead", async () => {
  const reader = toReader([bytes("abcdef")]);
  const shield = keepOpen(reader);
  await shield.read(new Uint8Array(2));
  await shield.close();
  assertEquals(text(await readAll(reader)), "cdef");
});

Deno.test("bytes that come after a shielded read has timed out are not lost", async () => {
  const [near, far] = await socketPair();
  await using reader = toReader(near);
  await assertRejects(
    () => readAll(keepOpen(reader), { idleTimeout: 5 }),
    Error,
    "idleTimeout",
  );
  await far.write(bytes("late"));
  far.close();
  assertEquals(text(await readAll(reader)), "late");
});

Deno.test("keepOpen of a connection reads and writes, and leaves it open", async () => {
  const [near, far] = await socketPair();
  using _near = near, _far = far;
  await using shield = keepOpen(near);
  await shield.write(bytes("a"));
  await far.write(bytes("b"));
  assertEquals(await shield.read(new Uint8Array(4)), 1);
  await shield.close();
  assertEquals(await near.write(bytes("c")), 1);
});

Deno.test("closing the shield unlocks a web stream", async () => {
  const { readable, writable } = new TransformStream();
  await keepOpen(readable).close();
  await keepOpen(writable).abort();
  assertFalse(readable.locked || writable.locked);
  const sent = new Blob(["on"]).stream().pipeTo(writable);
  assertEquals(text(await readAll(readable)), "on");
  await sent;
});
