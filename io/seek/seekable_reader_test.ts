import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { readAll, readExactly } from "../../copy/mod.ts";
import { ByteCursor } from "../../cursor/mod.ts";
import {
  type AwkwardReader,
  awkwardReader,
} from "../../testing/awkward/awkward_reader.ts";
import { awkwardSources } from "../../testing/awkward/awkward_sources.ts";
import { assertBytes, countingController, never } from "../_test_tools.ts";
import { openReader } from "../chunks/wrap.ts";
import { deferred } from "../time/scheduling.ts";
import {
  keepOpen,
  readAt,
  seekableReader,
  TimeoutError,
  TruncatedError,
} from "../reader.ts";
import { TAKERS } from "./_test_moves.ts";

const WHOLE = Uint8Array.from(Array(40).keys());
const one = () => new Uint8Array(1);

Deno.test("seekableReader equals an index into the whole input, under every source", () => {
  const size = 30;
  const what = fc.constantFrom(...Object.keys(TAKERS), "readAt", 0, 1, 2);
  const step = fc.tuple(what, fc.integer({ min: -12, max: 12 }));
  return fc.assert(
    fc.asyncProperty(
      fc.array(step, { maxLength: 12, size: "max" }),
      async (steps) => {
        for (const [way, { name }] of awkwardSources("").entries()) {
          // The sources go on past the size.
          await using reader = seekableReader(
            size,
            (offset) => awkwardSources(WHOLE.subarray(offset))[way]!.source,
          );
          const content = WHOLE.subarray(0, size);
          let at = 0;
          for (const [what, n] of steps) {
            const count = Math.abs(n);
            if (what === "readAt") {
              const range = { offset: 2 * count, length: count };
              assertBytes(
                await readAt(reader, range),
                content.subarray(2 * count, 3 * count),
                name,
              );
            } else if (typeof what === "string") {
              const part = content.subarray(at, at + count);
              assertBytes(await TAKERS[what]!(reader, part.length), part, name);
              at += part.length;
            } else {
              const target = [0, at, size][what]! + n;
              const moved = reader.seek(
                n % 2 ? BigInt(n) : n,
                what as 0 | 1 | 2,
              );
              if (target < 0) {
                await assertRejects(
                  () => moved,
                  RangeError,
                  "before the start",
                );
              } else assertEquals(await moved, at = target);
            }
          }
          assertBytes(await readAll(reader), content.subarray(at), name);
        }
      },
    ),
    { seed: 1, numRuns: 20 },
  );
});

/** A reader of `WHOLE`, and what it has opened. */
function watched(habits: (offset: number) => object = () => ({})) {
  const opened: {
    offset: number;
    signal: AbortSignal;
    source: AwkwardReader;
  }[] = [];
  const reader = seekableReader(WHOLE.length, (offset, signal) => {
    const source = awkwardReader(WHOLE.subarray(offset), {
      size: 8,
      ...habits(offset),
    });
    opened.push({ offset, signal, source });
    return source;
  });
  const states = () =>
    opened.map((
      { offset, signal, source },
    ) => [offset, signal.aborted, source.closed]);
  return { reader, states };
}

Deno.test("seekableReader opens a source only for a read that does not follow the last", async () => {
  const { reader, states } = watched();
  await reader.seek(0, Deno.SeekMode.End);
  assertEquals(await reader.read(one()), null);
  await reader.seek(5, Deno.SeekMode.Start);
  assertEquals(states(), []);
  await readExactly(reader, 10);
  await reader.seek(0, Deno.SeekMode.Start);
  await reader.seek(15, Deno.SeekMode.Start);
  await readExactly(reader, 10);
  assertEquals(states(), [[5, false, false]]);
  await reader.seek(1, Deno.SeekMode.Current);
  await reader.read(one());
  assertEquals(states(), [[5, true, true], [26, false, false]]);
  await reader.close();
  assertEquals(states()[1], [26, true, true]);
});

Deno.test("seekableReader serves reads and seeks in order", async () => {
  await using reader = watched().reader;
  const [a, b] = [one(), one()];
  await Promise.all([
    reader.seek(3, 0),
    reader.read(a),
    reader.seek(2, 1),
    reader.read(b),
  ]);
  assertEquals([a[0], b[0]], [3, 6]);
});

Deno.test("seekableReader opens a new source after a failed read", async () => {
  const { reader, states } = watched((offset) => offset ? {} : { failAt: 3 });
  await readExactly(reader, 3);
  await assertRejects(() => reader.read(one()), Error, "at byte 3");
  assertBytes(await new Response(reader.readable).bytes(), WHOLE.subarray(3));
  assertEquals(states(), [[0, true, true], [3, true, true]]);
});

Deno.test("seekableReader does not take a short source for the end", async () => {
  const reader = seekableReader(50, (offset) => WHOLE.subarray(offset));
  const error = await assertRejects(() => readAll(reader), TruncatedError);
  assertEquals([error.received, error.expected], [40, 50]);
});

Deno.test("seekableReader stays where it was moved to when a cursor on it is closed", async () => {
  await using reader = watched().reader;
  const cursor = new ByteCursor(keepOpen(reader));
  await cursor.next();
  await reader.seek(2, Deno.SeekMode.Start);
  await cursor.close();
  assertBytes(await readAll(reader), WHOLE.subarray(2));
});

Deno.test("seekableReader can seek after a cursor has given up on a silent source", async () => {
  await using reader = watched((offset) => offset ? {} : { stallAt: 4 }).reader;
  const cursor = new ByteCursor(keepOpen(reader), { idleTimeout: 5 });
  await cursor.next();
  await assertRejects(() => cursor.peek(9), TimeoutError);
  await cursor.close();
  assertEquals(await reader.seek(0, Deno.SeekMode.Current), 1);
  assertBytes(await readAll(reader), WHOLE.subarray(1));
});

Deno.test("seekableReader closes a source that arrives after an abort", async () => {
  const controller = countingController();
  const [opening, arrival, cancelled] = [
    deferred<AbortSignal>(),
    deferred<ReadableStream>(),
    deferred(),
  ];
  let closes = 0;
  const reader = seekableReader(5, (_, signal) => {
    opening.resolve(signal);
    return arrival.promise;
  }, { signal: controller.signal, onClose: () => (closes++, never()) });
  const pending = reader.read(one());
  const signal = await opening.promise;
  controller.abort(new Error("Enough"));
  await assertRejects(() => pending, Error, "Enough");
  await assertRejects(() => reader.seek(0, 0), Error, "Enough");
  assert(signal.aborted);
  arrival.resolve(new ReadableStream({ cancel: () => cancelled.resolve() }));
  await Promise.all([cancelled.promise, reader.close()]);
  assertEquals([closes, controller.listeners.size], [1, 0]);
});

Deno.test("seekableReader reports a failure of onClose once", async () => {
  const onClose = () => Promise.reject(new Error("Stuck"));
  const reader = seekableReader(0, () => WHOLE, { onClose });
  await assertRejects(() => reader.close(), Error, "Stuck");
  await reader.close();
});

Deno.test("seekableReader checks its arguments", async () => {
  assertThrows(() => seekableReader(-1, () => WHOLE), RangeError, "size");
  assertThrows(() => seekableReader(1, WHOLE as never), TypeError, "open");
  await using reader = seekableReader(1, () => "text" as never);
  await assertRejects(() => reader.seek(0.5, 0), RangeError, "offset");
  await assertRejects(() => reader.seek(2n ** 60n, 0), RangeError, "offset");
  await assertRejects(() => reader.seek(0, 3 as never), TypeError, "whence");
  await assertRejects(() => reader.read(one()), TypeError, "a string");
});

Deno.test("seekableReader takes back only what a cursor has read since a jump", async () => {
  await using reader = watched().reader;
  const cursor = new ByteCursor(keepOpen(reader));
  await cursor.fill(8);
  await reader.seek(2, Deno.SeekMode.Start);
  await cursor.fill(16);
  await cursor.close();
  assertBytes(await readAll(reader), WHOLE.subarray(2));
});

Deno.test("seekableReader does not overwrite a lent chunk for a call that waits", async () => {
  await using reader = watched().reader;
  const chunks = await Promise.all(
    [1, 2].map(() => openReader(reader).borrow(4)),
  );
  assertEquals(chunks, [WHOLE.slice(0, 4), WHOLE.slice(4, 8)]);
});
