import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { bytes, text } from "../../io/_test_tools.ts";
import { seekableReader, TimeoutError } from "../../io/reader.ts";
import { everyCut } from "../../testing/mod.ts";
import { isWindows, makeFifo, testFolder } from "../fs/_test_folder.ts";
import { createPipe, readAll, skipBytes, withTimeout } from "../mod.ts";

Deno.test("skipBytes() skips across any cut, and past the end", async () => {
  for (const source of [...everyCut("abcde"), new Blob(["abcde"])]) {
    for (const count of [0, 1, 4, 5, 6]) {
      const rest = await readAll(skipBytes(source, count));
      assertEquals(text(rest), "abcde".slice(count));
    }
  }
});

Deno.test("skipBytes() seeks in a file, from its position", async () => {
  await using dir = await testFolder();
  const file = await Deno.open(await dir.put("a", "abcdef"));
  await file.seek(1, Deno.SeekMode.Start);
  const read = file.read.bind(file);
  let taken = 0;
  file.read = (p) => read(p).then((count) => (taken += count ?? 0, count));
  await using rest = skipBytes(file, 3);
  assertEquals([text(await readAll(rest)), taken], ["ef", 2]);
});

Deno.test("skipBytes() opens a seekable reader at the offset", async () => {
  const offsets: number[] = [];
  const open = (offset: number) => (offsets.push(offset), bytes("end"));
  await using rest = skipBytes(seekableReader(2 ** 40 + 3, open), 2 ** 40);
  assertEquals([text(await readAll(rest)), offsets], ["end", [2 ** 40]]);
});

Deno.test(
  "skipBytes() reads through a FIFO",
  { ignore: isWindows },
  async () => {
    await using dir = await testFolder();
    const path = await makeFifo(dir.at("fifo"));
    const [fifo] = await Promise.all([
      Deno.open(path),
      Deno.writeTextFile(path, "abcdef"),
    ]);
    await using rest = skipBytes(fifo, 4);
    assertEquals(text(await readAll(rest)), "ef");
  },
);

Deno.test("skipBytes() goes on counting after an idle timeout", async () => {
  const { reader, writer } = createPipe();
  await writer.write(bytes("ab"));
  await using rest = skipBytes(withTimeout(reader, { idleTimeout: 5 }), 3);
  await assertRejects(() => rest.read(new Uint8Array(9)), TimeoutError);
  await writer.write(bytes("cd"));
  await writer.close();
  assertEquals(text(await readAll(rest)), "d");
});

Deno.test("skipBytes() refuses a bad count", () => {
  assertThrows(() => skipBytes([], -1), RangeError, "count");
});
