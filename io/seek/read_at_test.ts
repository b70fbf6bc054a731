import { assert, assertEquals, assertRejects } from "@std/assert";
import {
  assertBytes,
  countingController,
  never,
  noise,
} from "../_test_tools.ts";
import { deferred } from "../time/scheduling.ts";
import { readAt, sizeOf } from "../reader.ts";
import { tempFile, withRead } from "./_test_file.ts";

const WHOLE = noise(300_000);

Deno.test("readAt and sizeOf may overlap, and leave the position where it was", async () => {
  await using temp = await tempFile(WHOLE);
  const { file } = temp;
  await file.seek(7, Deno.SeekMode.Start);
  const ranges = [[0, 0], [5, 1], [1, 200_000], [299_998, 5], [300_000, 1], [
    400_000,
    1,
  ], [9, 2 ** 50]] as const;
  await Promise.all(ranges.map(async ([offset, length]) => {
    const [part, size] = await Promise.all([
      readAt(file, { offset, length }),
      sizeOf(file),
    ]);
    assertBytes(part, WHOLE.subarray(offset, offset + length));
    assertEquals([size, part.buffer.byteLength], [WHOLE.length, part.length]);
  }));
  assertEquals(await file.seek(0, Deno.SeekMode.Current), 7);
});

Deno.test("readAt reads on after short reads", async () => {
  await using temp = await tempFile(WHOLE);
  const file = withRead(temp.file, (p) => temp.file.read(p.subarray(0, 3)));
  assertBytes(
    await readAt(file, { offset: 2, length: 20 }),
    WHOLE.subarray(2, 22),
  );
  assert(!file.closed);
});

Deno.test("readAt closes the file when a read fails", async () => {
  await using temp = await tempFile(WHOLE);
  const file = withRead(temp.file, () => Promise.reject(new Error("Broken")));
  await assertRejects(
    () => readAt(file, { offset: 9, length: 1 }),
    Error,
    "Broken",
  );
  assert(file.closed);
  assertEquals(await temp.file.seek(0, Deno.SeekMode.Current), 0);
});

Deno.test("readAt and sizeOf end at an abort although the file never answers", async () => {
  for (const call of [readAt, sizeOf]) {
    const controller = countingController();
    const stuck = deferred();
    const hang = () => (stuck.resolve(), never());
    let closed = false;
    const file = {
      read: hang,
      seek: (_: unknown, whence: number) =>
        whence === 2 ? hang() : Promise.resolve(0),
      close: () => (closed = true, never()),
    };
    const pending = call(file, {
      offset: 0,
      length: 1,
      signal: controller.signal,
    });
    await stuck.promise;
    controller.abort(new Error("Enough"));
    await assertRejects(() => pending, Error, "Enough");
    assertEquals([closed, controller.listeners.size], [true, 0]);
  }
});

Deno.test("readAt and sizeOf check their arguments, and leave the file open", async () => {
  await using temp = await tempFile(new Uint8Array());
  await assertRejects(
    () => readAt(temp.file, { offset: -1, length: 1 }),
    RangeError,
    "offset",
  );
  await assertRejects(
    () => readAt(temp.file, { offset: 0 } as never),
    TypeError,
    "length",
  );
  await assertRejects(
    () => sizeOf(new Blob() as never),
    TypeError,
    "no seek()",
  );
  assertEquals(await sizeOf(temp.file), 0);
});
