import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { text } from "../../io/_test_tools.ts";
import { TimeoutError } from "../../io/errors.ts";
import { awkwardReader, type AwkwardReaderOptions } from "../../testing/mod.ts";
import { assertPending, assertRejectsWith } from "../_test_tools.ts";
import { readAll, watchReads } from "../mod.ts";

const error = new Error("on purpose");

function watched(options: AwkwardReaderOptions) {
  const events: unknown[] = [];
  const note = (event: unknown) => events.push(event);
  const source = awkwardReader("abc", { size: 2, reuse: true, ...options });
  const reader = watchReads(source, {
    onChunk: note,
    onEnd: note,
    onError: note,
  });
  const log = () => events.map((e) => e instanceof Uint8Array ? text(e) : e);
  return { reader, log };
}

Deno.test("watchReads() tells of each chunk, and once of the end", async () => {
  const { reader, log } = watched({ empty: true });
  await readAll(reader);
  await readAll(reader);
  assertEquals(log(), ["ab", "c", 3]);
});

Deno.test("watchReads() tells of an error, and then of no end", async () => {
  const { reader, log } = watched({ failAt: 2, error });
  await assertRejectsWith(readAll(reader), error);
  assertEquals(log(), ["ab", error]);
});

Deno.test("watchReads() takes a close for neither end nor error", async () => {
  const { reader, log } = watched({ stallAt: 2 });
  const reading = readAll(reader);
  await assertPending(reading);
  await Promise.all([reader.close(), assertRejects(() => reading, TypeError)]);
  assertEquals(log(), ["ab"]);
});

Deno.test("watchReads() awaits a callback, and fails with it", async () => {
  for (const name of ["onChunk", "onEnd"]) {
    const answer = Promise.withResolvers();
    const source = awkwardReader("abc");
    const reading = readAll(
      watchReads(source, { [name]: () => answer.promise }),
    );
    await assertPending(reading);
    answer.reject(error);
    await assertRejectsWith(reading, error);
    assertEquals(source.closed, true);
  }
  assertThrows(() => watchReads([], { onEnd: 1 as never }), TypeError, "onEnd");
});

Deno.test("watchReads() never reads on past a chunk that it held back", async () => {
  const idle = new TimeoutError("idle", { phase: "read" });
  const answers = [() => Promise.reject(idle), () => {}];
  const reader = watchReads(awkwardReader("ab"), {
    onChunk: () => answers.shift()!(),
  });
  await assertRejectsWith(reader.read(new Uint8Array(1)), idle);
  await assertRejectsWith(reader.read(new Uint8Array(1)), idle);
});

Deno.test("mapError replaces an error of the source, or leaves it", async () => {
  const [original, better] = [new Error("original"), new Error("better")];
  for (const [mapped, expected] of [[better, better], [undefined, original]]) {
    const seen = [];
    const source = awkwardReader("ab", { failAt: 1, error: original });
    const reader = watchReads(source, {
      onError: (error) => seen.push(error),
      mapError: (error) => (seen.push(error), Promise.resolve(mapped)),
    });
    await assertRejectsWith(readAll(reader), expected);
    assertEquals(seen, [original, original]);
  }
});
