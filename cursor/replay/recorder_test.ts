import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { readAll, readExactly, withTimeout } from "../../copy/mod.ts";
import {
  assertBytes,
  bytes,
  countingController,
  noise,
  text,
} from "../../io/_test_tools.ts";
import {
  keepOpen,
  LimitError,
  TimeoutError,
  toReader,
} from "../../io/reader.ts";
import { TAKERS } from "../../io/seek/_test_moves.ts";
import { awkwardReader } from "../../testing/awkward/awkward_reader.ts";
import { allWays, liveSource } from "../_test_inputs.ts";
import { ByteCursor, replayable, sniffable } from "../mod.ts";

const WHOLE = Uint8Array.from(Array(16).keys());

for (
  const [open, moves] of [[replayable, ["rewind"]], [sniffable, [
    "record",
    "replay",
  ]]] as const
) {
  const step = fc.tuple(
    fc.constantFrom(...Object.keys(TAKERS), ...moves, ...moves),
    fc.nat(6),
  );
  Deno.test(`${open.name} equals an index into the whole input, under every source and cut`, () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(step, { maxLength: 12, size: "max" }),
        async (steps) => {
          for (const { name, source } of allWays(WHOLE)) {
            // deno-lint-ignore no-explicit-any
            await using reader: any = open(source);
            let at = 0;
            let mark: number | undefined;
            for (const [what, count] of steps) {
              if (what in TAKERS) {
                const part = WHOLE.slice(at, at + count);
                assertBytes(
                  await TAKERS[what]!(reader, part.length),
                  part,
                  name,
                );
                at += part.length;
              } else if (what === "replay" && mark === undefined) {
                await assertRejects(
                  () => reader.replay(),
                  TypeError,
                  "record()",
                );
              } else {
                await reader[what]();
                [at, mark] = what === "record"
                  ? [at, at]
                  : [mark ?? 0, undefined];
              }
            }
            assertBytes(await readAll(reader), WHOLE.slice(at), name);
          }
        },
      ),
      { seed: 1, numRuns: 20 },
    ));

  Deno.test(`${open.name} rejects pending reads at a close or an abort, and closes the source`, async () => {
    for (const aborts of [false, true]) {
      const controller = countingController();
      const source = awkwardReader("ab", { stallAt: 1 });
      const reader = open(source, { signal: controller.signal });
      await reader.read(new Uint8Array(1));
      const reads = [1, 2].map(() =>
        assertRejects(
          () => reader.read(new Uint8Array(1)),
          Error,
          aborts ? "Enough" : "closed",
        )
      );
      if (aborts) controller.abort(new Error("Enough"));
      await Promise.all([reader.close(), reader.close(), ...reads]);
      assertEquals([source.closed, controller.listeners.size], [true, 0]);
    }
    const source = awkwardReader("ab");
    const aborted = open(source, {
      signal: AbortSignal.abort(new Error("Early")),
    });
    await assertRejects(() => aborted.read(new Uint8Array(1)), Error, "Early");
    assert(source.closed);
    assertThrows(() => open(WHOLE, { maxBytes: -1 }), RangeError, "maxBytes");
  });
}

Deno.test("replayable gives a large input again, through keepOpen and its stream", async () => {
  const whole = noise(500_000);
  const source = awkwardReader(whole, { size: 30_000, reuse: true });
  const reader = replayable(source);
  for await (const chunk of keepOpen(reader)) chunk.fill(0);
  await reader.rewind();
  assertBytes(await new Response(reader.readable).bytes(), whole);
  assert(source.closed);
  await assertRejects(() => reader.rewind(), TypeError, "closed");
});

Deno.test("replayable records exactly maxBytes, and can rewind after more", async () => {
  assertEquals(await readAll(replayable(WHOLE, { maxBytes: 16 })), WHOLE);
  for (const { name, source } of allWays(WHOLE)) {
    await using reader = replayable(source, { maxBytes: 15 });
    for (const _ of [1, 2]) {
      assertEquals(await readExactly(reader, 15), WHOLE.slice(0, 15), name);
      const error = await assertRejects(
        () => reader.read(new Uint8Array(9)),
        LimitError,
      );
      assertEquals([error.option, error.limit], ["maxBytes", 15]);
      await reader.rewind();
    }
  }
  const large = replayable(new Uint8Array(2 ** 24 + 1));
  await assertRejects(() => readAll(large), LimitError, "(16777216 bytes)");
});

Deno.test("replayable repeats a failure of the source in its place", async () => {
  await using reader = replayable(awkwardReader("abc", { failAt: 2 }));
  for (const _ of [1, 2]) {
    assertEquals(text(await readExactly(reader, 2)), "ab");
    await assertRejects(
      () => reader.read(new Uint8Array(1)),
      Error,
      "at byte 2",
    );
    await reader.rewind();
  }
});

Deno.test("sniffable caps only a recording, and loses nothing at the cap", async () => {
  for (const { name, source } of allWays(WHOLE)) {
    await using reader = sniffable(source, { maxBytes: 3 });
    await readExactly(reader, 5);
    await reader.record();
    await readExactly(reader, 3);
    await assertRejects(() => reader.read(new Uint8Array(1)), LimitError);
    await reader.replay();
    assertEquals(await readAll(reader), WHOLE.slice(5), name);
  }
});

Deno.test("sniffable gives no byte twice when a cursor is closed after the replay", async () => {
  await using reader = sniffable(bytes("%PDF-1.7"));
  await reader.record();
  const cursor = new ByteCursor(keepOpen(reader));
  assert(await cursor.consume("%PDF"));
  await reader.replay();
  await cursor.close();
  assertEquals(text(await readAll(reader)), "%PDF-1.7");
});

Deno.test("sniffable records from the place of a cursor that is closed after record()", async () => {
  await using reader = sniffable(bytes("abcdef"));
  await reader.record();
  const cursor = new ByteCursor(keepOpen(reader));
  await cursor.advance(2);
  await reader.record();
  await cursor.close();
  assertEquals(text(await readExactly(reader, 3)), "cde");
  await reader.replay();
  assertEquals(text(await readAll(reader)), "cdef");
});

Deno.test("sniffable can replay after a cursor has given up on a silent source", async () => {
  for (const records of [true, false]) {
    const live = liveSource();
    await using reader = sniffable(live.stream);
    live.send("ab");
    if (records) await reader.record();
    const cursor = new ByteCursor(keepOpen(reader), { idleTimeout: 5 });
    await assertRejects(() => cursor.readLine(), TimeoutError);
    await cursor.close();
    if (records) await reader.replay();
    assertEquals(text(await readExactly(reader, 2)), "ab");
    live.send("c");
    live.end();
    assertEquals(text(await readAll(reader)), "c");
  }
});

Deno.test("sniffable goes on after an idle timeout of its source", async () => {
  const live = liveSource();
  await using reader = sniffable(withTimeout(live.stream, { idleTimeout: 5 }));
  live.send("a");
  await reader.record();
  await readExactly(reader, 1);
  await assertRejects(() => reader.read(new Uint8Array(1)), TimeoutError);
  await reader.replay();
  live.send("b");
  assertEquals(text(await readExactly(reader, 2)), "ab");
});

Deno.test("sniffable gives what is still to be replayed back to a reader behind keepOpen", async () => {
  await using outer = toReader(bytes("abcdef"));
  const reader = sniffable(keepOpen(outer));
  await reader.record();
  await readExactly(reader, 4);
  await reader.replay();
  await readExactly(reader, 1);
  await reader.close();
  assertEquals(text(await readAll(outer)), "bcdef");
});
