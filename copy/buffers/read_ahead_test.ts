import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { readUntil } from "../../boundary/mod.ts";
import { bytes, delay, text } from "../../io/_test_tools.ts";
import { TimeoutError } from "../../io/reader.ts";
import { awkwardReader } from "../../testing/mod.ts";
import { turn, until } from "../_test_tools.ts";
import {
  createPipe,
  readAhead,
  readAll,
  readExactly,
  withTimeout,
} from "../mod.ts";

Deno.test("readAhead() fills up unasked, and rests until half is free", async () => {
  const source = awkwardReader(new Uint8Array(1000), { size: 7 });
  await using reader = readAhead(source, { capacity: 100 });
  const settlesAt = async (offset: number) => {
    await until(() => source.offset >= offset, `${offset} bytes are read`);
    await turn();
    assertEquals(source.offset, offset);
  };
  await settlesAt(100);
  await readExactly(reader, 49);
  await settlesAt(100);
  await readExactly(reader, 1);
  await settlesAt(150);
});

Deno.test("readAhead() reads nothing under an aborted signal", async () => {
  const source = awkwardReader("abc");
  readAhead(source, { signal: AbortSignal.abort() });
  await delay(1);
  assertEquals([source.offset, source.closed], [0, true]);
});

Deno.test("readAhead() goes on after an idle timeout of its source", async () => {
  const pipe = createPipe();
  await using reader = readAhead(withTimeout(pipe.reader, { idleTimeout: 5 }));
  await assertRejects(() => reader.read(new Uint8Array(9)), TimeoutError);
  await pipe.writer.write(bytes("late"));
  await pipe.writer.close();
  assertEquals(text(await readAll(reader)), "late");
});

Deno.test("readAhead() must have a cap", () => {
  for (const capacity of [0, Infinity]) {
    assertThrows(() => readAhead([], { capacity }), RangeError, "capacity");
  }
});

Deno.test("readAhead() shows what it holds, also what was put back", async () => {
  const reader = readAhead([bytes("ab\nc"), bytes("de")]);
  await until(() => reader.buffered === 6, "the buffer fills");
  reader.peek().fill(0);
  await reader.read(new Uint8Array(1));
  assertEquals([reader.buffered, text(reader.peek())], [5, "b\ncde"]);
  await readUntil(reader, "\n");
  assertEquals([reader.buffered, text(reader.peek())], [3, "cde"]);
  await reader.close();
  assertEquals([reader.buffered, reader.peek().length], [0, 0]);
});
