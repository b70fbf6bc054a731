/** Waiting, caps, failures and closing, which are the same on both cursors. */

import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { bytes, countingController, text } from "../../io/_test_tools.ts";
import { LimitError, TimeoutError, TruncatedError } from "../../io/errors.ts";
import { awkwardReader } from "../../testing/awkward/awkward_reader.ts";
import { liveSource } from "../_test_inputs.ts";
import { ByteCursor, RuneCursor } from "../mod.ts";

const plain = (value: unknown) =>
  value instanceof Uint8Array
    ? text(value)
    : typeof value === "number"
    ? String.fromCharCode(value)
    : value;

function* endless() {
  const chunk = bytes("a".repeat(64 * 1024));
  for (;;) yield chunk;
}

for (const Cursor of [ByteCursor, RuneCursor]) {
  const test = (name: string, run: () => unknown) =>
    Deno.test(`${Cursor.name} ${name}`, async () => void await run());

  test("reads nothing before it is asked", async () => {
    const source = awkwardReader("abc");
    await new Cursor(source).close();
    assertEquals([source.offset, source.closed], [0, true]);
  });

  test("waits for no more input than a call needs", async () => {
    await using cursor = new Cursor(
      awkwardReader("ab\ncd\n<!", { stallAt: 8 }),
    );
    assertEquals(plain(await cursor.readLine()), "ab");
    assertEquals(await cursor.currentLine(), "cd");
    assertEquals(await cursor.advance(3), 3);
    assertEquals(plain(await cursor.peek(1)), "!");
    assertEquals(await cursor.startsWith("<?xml"), false);
    assertEquals(await cursor.select(["<", "<?xml", "<!"]), "<!");
    assertEquals(await cursor.advance(0), 0);
    assertEquals(plain(await cursor.readExactly(0)), "");
  });

  test("serves calls in order", async () => {
    await using cursor = new Cursor(awkwardReader("abc\nde"));
    const calls = [
      cursor.peek(5),
      cursor.next(),
      cursor.readLine(),
      cursor.readExactly(2),
    ];
    assertEquals((await Promise.all(calls)).map(plain), ["e", "a", "bc", "de"]);
  });

  test("throws when a synchronous call asks for more than is buffered", async () => {
    await using cursor = new Cursor(bytes("ab"));
    assertThrows(() => cursor.nextSync(), RangeError, "await fill()");
    assertEquals([await cursor.fill(3), cursor.buffered], [2, 2]);
    assertThrows(() => cursor.peekSync(2), RangeError, "2 buffered");
    assertThrows(() => cursor.advanceSync(3), RangeError);
    assertThrows(() => cursor.readExactlySync(3), RangeError);
    cursor.advanceSync();
    for (const bad of [-1, 0.5, NaN]) {
      assertThrows(() => cursor.peekSync(bad), RangeError, "ahead must be");
      assertThrows(() => cursor.advanceSync(bad), RangeError, "count must be");
    }
    assertThrows(() => cursor.peekSync("0" as never), TypeError);
    assertEquals(plain(cursor.nextSync()), "b");
    assertThrows(() => cursor.nextSync(), RangeError);
  });

  test("bars synchronous calls while another is pending", async () => {
    const live = liveSource();
    await using cursor = new Cursor(live.stream);
    live.send("a");
    await cursor.fill();
    const pending = cursor.readExactly(2);
    assertEquals(cursor.buffered, 0);
    assertThrows(() => cursor.nextSync(), TypeError, "still pending");
    live.send("bc");
    assertEquals([plain(await pending), plain(cursor.nextSync())], ["ab", "c"]);
  });

  test("rejects bad arguments before it reads", async () => {
    const source = awkwardReader("abc");
    assertThrows(() => new Cursor("abc" as never), TypeError, "a string");
    assertThrows(
      () => new Cursor(source.readable, { maxLength: 0 }),
      RangeError,
    );
    assertThrows(
      () => new Cursor(source.readable, { idleTimeout: -1 }),
      RangeError,
    );
    const cursor = new Cursor(source.readable);
    await assertRejects(() => cursor.peek(-1), RangeError, "ahead");
    await assertRejects(() => cursor.advance(1.5), RangeError, "count");
    await assertRejects(() => cursor.readExactly(Infinity), RangeError);
    await assertRejects(() => cursor.startsWith(1 as never), TypeError);
    await assertRejects(() => cursor.select("ab" as never), TypeError);
    await assertRejects(() => cursor.readWhile(/a/ as never), TypeError);
    await assertRejects(() => cursor.skipWhile(null as never), TypeError);
    assertEquals(source.offset, 0);
  });

  test("caps a line at 16 Mi by default, and can skip past it", async () => {
    await using cursor = new Cursor(endless());
    const error = await assertRejects(
      () => cursor.readLine(),
      LimitError,
      "(line 1)",
    );
    assertEquals([error.option, error.limit], ["maxLength", 2 ** 24]);
    await assertRejects(() => cursor.peek(2 ** 24), LimitError, "maxLength");
    assertEquals(await cursor.advance(2 ** 24 + 200_000), 2 ** 24 + 200_000);
    assertEquals((await cursor.currentLine()).length, 512);
  });

  test("tells how much there was of a block that is cut off", async () => {
    await using cursor = new Cursor(bytes("abc"));
    await cursor.next();
    const error = await assertRejects(
      () => cursor.readExactly(5),
      TruncatedError,
      "offset 1",
    );
    assertEquals([error.received, error.expected], [2, 5]);
  });

  test("gives what came before a failure of the source, and never an end", async () => {
    const error = new Error("Broken");
    await using cursor = new Cursor(
      awkwardReader("abcd", { failAt: 2, error }),
    );
    assertStrictEquals(await assertRejects(() => cursor.readLine()), error);
    assertEquals(await cursor.currentLine(), "ab");
    assertEquals(plain(await cursor.readExactly(2)), "ab");
    assertStrictEquals(await assertRejects(() => cursor.next()), error);
  });

  test("consumes nothing when the test of readWhile throws", async () => {
    await using cursor = new Cursor(bytes("abc"));
    const test = (item: unknown) => plain(item) !== "c" || JSON.parse("");
    await assertRejects(() => cursor.readWhile(test), SyntaxError);
    assertEquals(plain(await cursor.readLine()), "abc");
  });

  test("goes on after an idle timeout", async () => {
    const live = liveSource();
    await using cursor = new Cursor(live.stream, { idleTimeout: 5 });
    live.send("ab");
    const error = await assertRejects(() => cursor.readLine(), TimeoutError);
    assertEquals(error.phase, "read");
    live.send("c\n");
    assertEquals(plain(await cursor.readLine()), "abc");
  });

  test("closes the source at the total timeout", async () => {
    const live = liveSource();
    await using cursor = new Cursor(live.stream, { timeout: 5 });
    const error = await assertRejects(() => cursor.next(), TimeoutError);
    assertEquals([error.phase, live.closed], ["total", true]);
  });

  test("rejects all calls at an abort, and closes the source", async () => {
    const controller = countingController();
    const source = awkwardReader("abc", { stallAt: 2 });
    await using cursor = new Cursor(source, { signal: controller.signal });
    await cursor.fill(2);
    const pending = [cursor.readLine(), cursor.peek()];
    controller.abort();
    for (
      const call of [...pending, cursor.next()].map((call) =>
        assertRejects(() => call)
      )
    ) {
      assertStrictEquals(await call, controller.signal.reason);
    }
    assertEquals([source.closed, controller.listeners.size], [true, 0]);
  });

  test("can be aborted although the source always answers at once", async () => {
    const loops = [
      (cursor: ByteCursor | RuneCursor) => cursor.advance(Infinity),
      async (cursor: ByteCursor | RuneCursor) => {
        for (;;) await cursor.peek();
      },
    ];
    for (const loop of loops) {
      const controller = new AbortController();
      await using cursor = new Cursor(endless(), { signal: controller.signal });
      setTimeout(() => controller.abort(new Error("Enough")));
      await assertRejects(() => loop(cursor), Error, "Enough");
    }
  });

  test("rejects pending and later calls once closed, and keeps its position", async () => {
    const controller = countingController();
    const source = awkwardReader("a\nbcd", { size: 4, stallAt: 4 });
    const cursor = new Cursor(source, { signal: controller.signal });
    await cursor.advance(3);
    const pending = assertRejects(
      () => cursor.readLine(),
      TypeError,
      "cursor is closed",
    );
    await Promise.all([cursor.close(), cursor.close(), pending]);
    assert(source.closed);
    await assertRejects(() => cursor.peek(), TypeError, "cursor is closed");
    assertThrows(() => cursor.nextSync(), TypeError, "cursor is closed");
    assertEquals(cursor.position, { offset: 3, line: 2, column: 2 });
    assertEquals(controller.listeners.size, 0);
  });

  test("closes the source however its stream ends", async () => {
    const drain = (stream: ReadableStream) =>
      stream.pipeTo(new WritableStream());
    const exits = [
      [Infinity, drain],
      [Infinity, (stream: ReadableStream) => stream.cancel("Not needed")],
      [1, (stream: ReadableStream) => assertRejects(() => drain(stream))],
    ] as const;
    for (const [failAt, exit] of exits) {
      const source = awkwardReader("abc", { failAt });
      await exit(new Cursor(source).readable);
      assert(source.closed);
    }
  });
}
