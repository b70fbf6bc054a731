import { assert, assertEquals, assertRejects } from "@std/assert";
import * as fc from "fast-check";
import { ByteCursor } from "../../cursor/byte_cursor.ts";
import { never, tempFolder } from "../../io/_test_tools.ts";
import { LimitError } from "../../io/errors.ts";
import { toReader } from "../../io/to_reader.ts";
import { awkwardReader } from "../../testing/awkward/awkward_reader.ts";
import {
  chunksOf,
  forAllSources,
  longSearches,
  manualSource,
  matchesOf,
  searches,
  testKernels,
  textIn,
  textOf,
  utf8,
} from "../_test_util.ts";
import { readUntil } from "./read_until.ts";

const WRAPPERS = {
  ByteReader: toReader,
  ByteCursor: (source) => new ByteCursor(source),
};
const KINDS = { ...WRAPPERS, "bare Reader": (reader) => reader };

/** Each record as its text, its delimiter and the offset after that. */
function expected(text: string, needles: string[]) {
  let from = 0;
  const records = matchesOf(text, needles).map(({ start, end, needle }) => [
    text.slice(from, start),
    needles[needle],
    from = end,
  ]);
  return [...records, [text.slice(from), null, text.length]];
}

async function readRecord(reader, needles, options = {}) {
  for (let text = "";;) {
    const { bytes, delimiter, more } = await readUntil(
      reader,
      needles,
      options,
    );
    text += textOf(bytes);
    if (!more) return [text, delimiter];
    assert(bytes.length === options.buffer.length && delimiter === null);
  }
}

/** With and without a buffer, and with and without a signal. */
const withOptions = (most: number) =>
  fc.tuple(searches(most), fc.nat(12), fc.boolean())
    .map(([search, size, signalled]) => ({
      ...search,
      options: {
        buffer: size > 6 ? undefined : new Uint8Array(1 + size * size),
        signal: signalled ? new AbortController().signal : undefined,
      },
    }));

for (const [kind, wrap] of Object.entries(WRAPPERS)) {
  testKernels(
    `readUntil on a ${kind} equals the reference`,
    () =>
      forAllSources(withOptions(3), 15, async (source, input, name) => {
        const { text, needles, options } = input;
        await using reader = wrap(source);
        let end = 0;
        for (const record of expected(text, needles).slice(0, 12)) {
          const got = await readRecord(reader, needles, options);
          assertEquals(got, record.slice(0, 2), name);
          end = record[2];
          if (reader.position) assertEquals(reader.position.offset, end, name);
        }
        assertEquals(await textIn(reader), text.slice(end), name);
      }),
  );
}

testKernels(
  "readUntil takes nothing after the delimiter from a bare Reader",
  () =>
    fc.assert(
      fc.asyncProperty(withOptions(2), fc.nat(), async (input, seed) => {
        const { text, needles, options } = input;
        fc.pre(
          !needles.some((a) => needles.some((b) => a.slice(0, -1).includes(b))),
        );
        const reader = awkwardReader(text, {
          size: "random",
          seed,
          reuse: true,
        });
        for (const record of expected(text, needles)) {
          const got = await readRecord(reader, needles, options);
          assertEquals([...got, reader.offset], record);
        }
        assert(!reader.closed);
      }),
      { seed: 5, numRuns: 60 },
    ),
);

Deno.test("readUntil steps back in a file over what it read ahead", async () => {
  await using folder = await tempFolder();
  const path = `${folder.path}/text`;
  await fc.assert(
    fc.asyncProperty(withOptions(2), async ({ text, needles, options }) => {
      needles = [...needles, `${needles[0]}ab`];
      await Deno.writeTextFile(path, text);
      using file = await Deno.open(path);
      for (const record of expected(text, needles)) {
        const got = await readRecord(file, needles, options);
        assertEquals([...got, await file.seek(0, 1)], record);
      }
    }),
    { seed: 5, numRuns: 40 },
  );
});

Deno.test("readUntil loses nothing to a seek that fails or stalls", async () => {
  const ends = ["\r", "\r\n"];
  const seekingBy = (seek) => Object.assign(awkwardReader("a\rb"), { seek });
  const pipe = seekingBy(() => Promise.reject(new Error("Illegal seek")));
  await assertRejects(() => readUntil(pipe, ends), TypeError, "cannot seek");
  assertEquals(await textIn(pipe), "a\rb");

  await assertRejects(
    () => readUntil(seekingBy(() => 0), ends),
    Error,
    "not move",
  );
  const closed = await Deno.open(Deno.execPath());
  closed.close();
  await assertRejects(() => readUntil(closed, ends), Deno.errors.BadResource);

  for (const stallAt of [1, 2]) {
    const controller = new AbortController();
    let calls = 0;
    const stuck = seekingBy(() =>
      ++calls < stallAt ? 0 : (controller.abort(new Error("enough")), never())
    );
    await assertRejects(
      () => readUntil(stuck, ends, controller),
      Error,
      "enough",
    );
    assert(stuck.closed);
  }
});

testKernels("readUntil takes needles past the window", async () => {
  for (const { text, needle } of longSearches()) {
    for (const [kind, wrap] of Object.entries(KINDS)) {
      const reader = wrap(awkwardReader(text, { size: 30_000, reuse: true }));
      for (const [record, delimiter] of expected(text, [needle])) {
        const got = await readRecord(reader, needle);
        assert(got[0] === record && got[1] === delimiter, kind);
      }
    }
  }
});

Deno.test("readUntil follows needles that change from call to call", async () => {
  const letters = [..."abcdefghijkl"];
  const reader = toReader(chunksOf(utf8(`-${letters.join("-")}`.repeat(2)), 5));
  const needle = new Uint8Array(1);
  for (const letter of [...letters, ...letters]) {
    needle.set(utf8(letter));
    const { bytes, delimiter } = await readUntil(reader, needle);
    assert(textOf(bytes) === "-" && delimiter === needle);
  }
});

Deno.test("readUntil returns at the delimiter without waiting for more", async () => {
  for (const wrap of Object.values(KINDS)) {
    const reader = wrap(awkwardReader("ab\r\n", { size: 3, stallAt: 4 }));
    assertEquals(await readRecord(reader, ["\n", "\r\n"]), ["ab", "\r\n"]);
  }
});

Deno.test("readUntil fills a buffer and says that there is more", async () => {
  const reader = toReader(utf8("abcde;"));
  const buffer = new Uint8Array(3);
  const first = await readUntil(reader, ";", { buffer, maxLength: 1 });
  assertEquals(first, { bytes: utf8("abc"), delimiter: null, more: true });
  assert(first.bytes.buffer === buffer.buffer);
  const second = await readUntil(reader, ";", { buffer });
  assertEquals(second, { bytes: utf8("de"), delimiter: ";", more: false });
});

Deno.test("readUntil closes the reader past maxLength", async () => {
  for (const wrap of Object.values(KINDS)) {
    const source = awkwardReader("abc--abcd--");
    const reader = wrap(source);
    const options = { maxLength: 3 };
    assertEquals(await readRecord(reader, "--", options), ["abc", "--"]);
    await assertRejects(
      () => readUntil(reader, "--", options),
      LimitError,
      "maxLength (3 bytes)",
    );
    assert(source.closed);
  }
});

Deno.test("readUntil ends at an abort, and closes the reader", async () => {
  for (const wrap of Object.values(KINDS)) {
    const source = awkwardReader("ab", { stallAt: 0 });
    const controller = new AbortController();
    const reading = readUntil(wrap(source), ";", { signal: controller.signal });
    controller.abort(new Error("enough"));
    await assertRejects(() => reading, Error, "enough");
    assert(source.closed);
  }
});

Deno.test("readUntil sees what is added to a file after its end", async () => {
  const path = await Deno.makeTempFile();
  using file = await Deno.open(path);
  assertEquals(await readRecord(file, ";"), ["", null]);
  await Deno.writeTextFile(path, "a;b");
  assertEquals(await readRecord(file, ";"), ["a", ";"]);
  assertEquals(await textIn(file), "b");
  await Deno.remove(path);
});

Deno.test("readUntil refuses a second call while one is pending", async () => {
  const source = manualSource();
  await using reader = toReader(source.stream);
  const first = readRecord(reader, ";");
  await assertRejects(() => readUntil(reader, ";"), TypeError, "await");
  source.send("a;");
  assertEquals(await first, ["a", ";"]);
});

Deno.test("readUntil refuses bad arguments and reads nothing", async () => {
  const reader = awkwardReader("a\r\n");
  const refuses = (type, words, ...args) =>
    assertRejects(() => readUntil(...args), type, words);
  await refuses(TypeError, "toReader(source)", new ReadableStream(), ";");
  await refuses(TypeError, "toReader(reader)", reader, ["\r", "\r\n"]);
  await refuses(RangeError, "empty", reader, []);
  await refuses(RangeError, "empty", reader, ["a", ""]);
  await refuses(RangeError, "empty", reader, ";", { buffer: utf8("") });
  await refuses(RangeError, "maxLength", reader, ";", { maxLength: -1 });
  assertEquals([reader.offset, reader.closed], [0, false]);
});
