import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { copy, readAll } from "../copy/mod.ts";
import { assertBytes, bytes, delay, noise, text } from "../io/_test_tools.ts";
import { openReader } from "../io/chunks/wrap.ts";
import {
  keepOpen,
  LimitError,
  TimeoutError,
  toReader,
  toWriter,
} from "../io/reader.ts";
import { awkwardReader } from "../testing/awkward/awkward_reader.ts";
import { allWays, join, liveSource } from "./_test_inputs.ts";
import { ByteCursor } from "./mod.ts";

Deno.test("ByteCursor hands its look-ahead to a decompressor", async () => {
  const packed = new Blob(["hello"]).stream().pipeThrough(
    new CompressionStream("gzip"),
  );
  const whole = join(bytes("gzip\n"), await readAll(packed));
  for (const { name, source } of allWays(whole)) {
    const cursor = new ByteCursor(source);
    await cursor.readLine();
    assertEquals(await cursor.peekNumber("uint16be"), 0x1f8b);
    const body = cursor.readable.pipeThrough(new DecompressionStream("gzip"));
    assertEquals(await new Response(body).text(), "hello", name);
  }
});

Deno.test("ByteCursor shares one position between its calls, read() and copy", async () => {
  for (const { name, source } of allWays(bytes("ab\ncd\nefg"))) {
    await using cursor = new ByteCursor(source);
    await cursor.peek(4);
    const p = new Uint8Array(2);
    assertEquals([await cursor.read(p), text(p)], [2, "ab"], name);
    assertEquals(await cursor.read(new Uint8Array()), 0);
    let copied = "";
    const sink = toWriter((chunk) => void (copied += text(chunk)));
    await copy(cursor, sink, { limit: 5 });
    assertEquals(copied, "\ncd\ne", name);
    assertEquals(cursor.position, { offset: 7, line: 3, column: 2 }, name);
    assertEquals(text(await readAll(cursor)), "fg", name);
    assertEquals(await cursor.read(p), null);
  }
});

Deno.test("ByteCursor returns arrays that belong to the caller", async () => {
  await using cursor = new ByteCursor(bytes("abcd"));
  (await cursor.peekExactly(2)).fill(0);
  const block = await cursor.readExactly(2);
  assertEquals([text(block), block.buffer.byteLength], ["ab", 2]);
});

Deno.test("ByteCursor takes strings as UTF-8, and gives back the prefix it was given", async () => {
  await using cursor = new ByteCursor(awkwardReader("é🙂!"));
  assert(await cursor.consume("é"));
  assertEquals(await cursor.currentLine(), "é🙂!");
  assertEquals(await cursor.select([bytes("🙂?"), "🙂"]), "🙂");
  assertEquals(cursor.position, { offset: 6, line: 1, column: 7 });
});

Deno.test("ByteCursor closes a reader, and for await closes the cursor", async () => {
  const source = awkwardReader("abc");
  const cursor = new ByteCursor(toReader(source));
  await cursor.peek(1);
  for await (const _ of cursor) break;
  assert(source.closed);
  await assertRejects(() => cursor.next(), TypeError, "closed");
});

for (
  const wrap of [toReader, (source: ReadableStream) => new ByteCursor(source)]
) {
  const kind = wrap === toReader ? "a reader" : "a cursor";

  Deno.test(`ByteCursor gives its look-ahead back to ${kind} behind keepOpen, after a failure too`, async () => {
    await using outer = wrap(new Blob(["abcdef"]).stream());
    const first = new ByteCursor(keepOpen(outer));
    await first.next();
    await first.close();
    const second = new ByteCursor(keepOpen(outer));
    await second.next();
    await second.readable.cancel(new Error("Not wanted"));
    assertEquals(text(await readAll(outer)), "cdef");
  });

  Deno.test(`ByteCursor leaves ${kind} ready to read after giving up on a silent source`, async () => {
    const live = liveSource();
    await using outer = wrap(live.stream);
    live.send("abc");
    const inner = new ByteCursor(keepOpen(outer), { idleTimeout: 5 });
    await inner.fill(3);
    await assertRejects(() => inner.readLine(), TimeoutError);
    await inner.close();
    const p = new Uint8Array(2);
    assertEquals([await outer.read(p), text(p)], [2, "ab"]);
    live.send("d");
    live.end();
    assertEquals(text(await readAll(outer)), "cd");
  });

  Deno.test(`ByteCursor keeps the order in ${kind}, whenever a close meets a chunk`, async () => {
    for (let ticks = 0; ticks < 25; ticks++) {
      const live = liveSource();
      await using outer = wrap(live.stream);
      const inner = new ByteCursor(keepOpen(outer));
      live.send("ab");
      await inner.fill(2);
      const pending = assertRejects(() => inner.readLine(), TypeError);
      await delay(0);
      live.send("cd");
      for (let i = 0; i < ticks; i++) await undefined;
      await inner.close();
      await pending;
      live.end();
      assertEquals(text(await readAll(outer)), "abcd", `after ${ticks} ticks`);
    }
  });
}

Deno.test("ByteCursor is closed by a one-shot function that fails", async () => {
  const source = awkwardReader("abcdef");
  const cursor = new ByteCursor(source);
  await assertRejects(() => readAll(cursor, { maxBytes: 2 }), LimitError);
  assert(source.closed);
});

Deno.test("ByteCursor does not move its buffer under a chunk that it has lent", async () => {
  const whole = noise(2_000_000);
  await using cursor = new ByteCursor(awkwardReader(whole, { size: 30_000 }));
  await cursor.advance(1_000_000);
  const lent = await openReader(cursor).borrow(100);
  await cursor.advance(Infinity);
  assertBytes(lent!, whole.subarray(1_000_000, 1_000_100));
});

Deno.test("ByteCursor looks no deeper than its index can count", async () => {
  await using cursor = new ByteCursor(bytes("abc"), { maxLength: Infinity });
  const error = await assertRejects(() => cursor.peek(2 ** 30), LimitError);
  assertEquals(error.limit, 2 ** 30);
  assertEquals(await cursor.advance(2), 2);
  for (const ahead of [-1, -2, 0.5, 2 ** 31 - 1, 2 ** 32 - 2, 2 ** 32]) {
    assertThrows(() => cursor.peekSync(ahead), RangeError);
  }
  assertEquals(cursor.peekSync(), 0x63);
});
