import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { readAll } from "../../copy/mod.ts";
import { assertBytes, never, noise } from "../_test_tools.ts";
import { deferred } from "../time/scheduling.ts";
import { readAt, seekableWindow, sizeOf, TruncatedError } from "../reader.ts";
import { tempFile, withRead } from "./_test_file.ts";

const WHOLE = noise(400_000);

Deno.test("Windows on one file can be read at the same time, and leave its position", async () => {
  await using temp = await tempFile(WHOLE);
  await temp.file.seek(3, Deno.SeekMode.Start);
  const ranges = [[0, 400_000], [1, 250_000], [399_999, 1], [
    70_000,
    0,
  ]] as const;
  await Promise.all(ranges.map(async ([offset, length]) => {
    const part = seekableWindow(temp.file, {
      offset,
      length,
      keepOpen: true,
    });
    assertBytes(
      await new Response(part.readable).bytes(),
      WHOLE.subarray(offset, offset + length),
    );
  }));
  assertEquals(await temp.file.seek(0, Deno.SeekMode.Current), 3);
});

Deno.test("A window is a file of its own, of which there can be a window", async () => {
  await using temp = await tempFile(WHOLE);
  const outer = seekableWindow(temp.file, { offset: 100, length: 50 });
  assertEquals([outer.size, await sizeOf(outer)], [50, 50]);
  assertBytes(
    await readAt(outer, { offset: 45, length: 10 }),
    WHOLE.subarray(145, 150),
  );
  const inner = seekableWindow(outer, { offset: 10, length: 20 });
  assertEquals(await inner.seek(-5, Deno.SeekMode.End), 15);
  assertBytes(await readAll(inner), WHOLE.subarray(125, 130));
  await inner.close();
  await assertRejects(() => temp.file.stat(), Deno.errors.BadResource);
});

Deno.test("A window that the file ends inside fails after the bytes that are there", async () => {
  await using temp = await tempFile(WHOLE);
  await using part = seekableWindow(temp.file, {
    offset: 399_998,
    length: 5,
  });
  const p = new Uint8Array(5);
  assertEquals(await part.read(p), 2);
  const error = await assertRejects(() => part.read(p), TruncatedError);
  assertEquals([error.received, error.expected], [2, 5]);
});

Deno.test("A window ends a read at an abort, and closes the file", async () => {
  await using temp = await tempFile(WHOLE);
  const stuck = deferred();
  const file = withRead(temp.file, () => (stuck.resolve(), never()));
  const controller = new AbortController();
  const part = seekableWindow(file, {
    offset: 0,
    length: 5,
    signal: controller.signal,
  });
  const pending = part.read(new Uint8Array(1));
  await stuck.promise;
  controller.abort(new Error("Enough"));
  await assertRejects(() => pending, Error, "Enough");
  assert(file.closed);
});

Deno.test("seekableWindow checks its arguments", async () => {
  await using temp = await tempFile(new Uint8Array());
  assertThrows(
    () => seekableWindow(temp.file, { offset: 0, length: -1 }),
    RangeError,
    "length",
  );
  assertThrows(
    () => seekableWindow({} as never, { offset: 0, length: 1 }),
    TypeError,
    "no seek()",
  );
});
