import { assert, assertEquals, assertRejects } from "@std/assert";
import { readExactly } from "../../copy/transfer/read_exactly.ts";
import { detectEncoding } from "../../cursor/detect_encoding.ts";
import { awkwardReader } from "../../testing/awkward/awkward_reader.ts";
import { seeded } from "../../testing/random.ts";
import {
  coarseSources,
  forAllSources,
  longSearches,
  manualSource,
  recordsOf,
  searches,
  testKernels,
  textIn,
  textOf,
  utf8,
} from "../_test_util.ts";
import { isolate } from "./isolate.ts";
import { readUntil } from "./read_until.ts";
import { splitParts } from "./split_parts.ts";

async function all(parts) {
  const texts = [];
  for await (const part of parts) texts.push(await textIn(part));
  return texts;
}

/** Ways to leave a part, each with what it should have seen of it. */
const WAYS = [
  [(part) => new Response(part.readable).text(), (text) => text],
  [() => undefined, () => undefined],
  [(part) => part.close(), () => undefined],
  [(part) => part.read(new Uint8Array(1)), (text) => text ? 1 : null],
  [textIn, (text) => text],
];

testKernels(
  "splitParts gives the records, read or not",
  () =>
    forAllSources(searches(1), 20, async (source, { text, needles }, name) => {
      const wayOf = (i: number) => WAYS[(i + text.length) % WAYS.length];
      const seen = [];
      for await (const part of splitParts(source, needles[0])) {
        seen.push(await wayOf(seen.length)[0](part));
      }
      const records = recordsOf(text, needles[0]);
      assertEquals(seen, records.map((it, i) => wayOf(i)[1](it)), name);
    }),
);

testKernels("splitParts takes needles past the window", async () => {
  for (const { text, needle } of longSearches()) {
    const expected = recordsOf(text, needle).join();
    for (const { source, name } of coarseSources(text)) {
      assert((await all(splitParts(source, needle))).join() === expected, name);
    }
  }
});

Deno.test("splitParts reads no further ahead than a chunk", async () => {
  const source = awkwardReader(new Uint8Array(1e6), { size: 100 });
  for await (const part of splitParts(source, "--")) {
    assertEquals(await part.read(new Uint8Array(1000)), 100);
    break;
  }
  assertEquals([source.offset, source.closed], [100, true]);
});

// A generator that has been asked may block, and cannot be closed until it answers.
Deno.test("A long part never asks its source ahead, so leaving it closes that", async () => {
  for (const wrap of [(it) => it, (it) => ReadableStream.from(it)]) {
    let asked = 0;
    let closed = false;
    const packets = async function* () {
      try {
        while (++asked <= 100) yield new Uint8Array(500);
        await new Promise(() => {});
      } finally {
        closed = true;
      }
    };
    for await (const part of splitParts(wrap(packets()), "--")) {
      await readExactly(part, 100 * 500);
      break;
    }
    assertEquals([asked, closed], [100, true]);
  }
});

Deno.test("A part that was passed fails, and steals nothing", async () => {
  const source = manualSource();
  const parts = splitParts(source.stream, "--")[Symbol.asyncIterator]();
  source.send("a");
  const first = (await parts.next()).value;
  await first.read(new Uint8Array(9));
  const late = assertRejects(() => textIn(first), TypeError, "closed");
  const second = parts.next();
  source.send("bc--de");
  source.end();
  await late;
  assertEquals(await textIn((await second).value), "de");
  assert((await parts.next()).done);
});

Deno.test("No part is lost, at whatever moment the next is asked for", async () => {
  for (let ticks = 0; ticks < 30; ticks++) {
    const source = manualSource();
    const parts = splitParts(source.stream, "--")[Symbol.asyncIterator]();
    source.send("a");
    const first = (await parts.next()).value;
    await first.read(new Uint8Array(9));
    const late = Promise.allSettled([first.read(new Uint8Array(9))]);
    source.send("bc");
    for (let tick = 0; tick < ticks; tick++) await null;
    const second = parts.next();
    source.send("--de");
    source.end();
    await late;
    assertEquals(await textIn((await second).value), "de", `${ticks} ticks`);
    assert((await parts.next()).done);
  }
});

Deno.test("What a wrapper holds of a part outlasts the part", async () => {
  const source = awkwardReader("a,bcd;wxyz", { size: 5, reuse: true });
  const parts = splitParts(source, ";")[Symbol.asyncIterator]();
  await using wrapper = isolate((await parts.next()).value, ",");
  const buffer = new Uint8Array(9);
  await wrapper.read(buffer);
  await wrapper.read(buffer);
  await parts.next();
  assertEquals(textOf(buffer.subarray(0, await wrapper.read(buffer))), "bcd");
  await parts.return();
});

Deno.test("A part keeps all that is given back to it", async () => {
  // The first call gives back the rest of a chunk, and then the "bcd" before it.
  const source = ["1abcd", "23456;"].map(utf8);
  for await (const part of splitParts(source, ";")) {
    assertEquals((await readUntil(part, ["a", "abcde"])).delimiter, "a");
    assertEquals(await textIn(part), "bcd23456");
  }
});

Deno.test("A part is the same in any mix of ways to read it", async () => {
  const buffer = new Uint8Array(3);
  const ways = [
    async (part) => textOf(buffer.subarray(0, await part.read(buffer) ?? 0)),
    async (part) => {
      const { bytes, delimiter } = await readUntil(part, ["a", "abQb", "b.."]);
      return textOf(bytes) + (delimiter ?? "");
    },
    async (part) => textOf((await readUntil(part, "QQQQ;", { buffer })).bytes),
    (part) => detectEncoding(part, { encoding: "utf-8" }).then(() => ""),
  ];
  const random = seeded(7);
  await forAllSources(searches(1), 40, async (source, { text, needles }) => {
    const got = [];
    for await (const part of splitParts(source, needles[0])) {
      let read = "";
      for (let i = random(6); i > 0; i--) read += await ways[random(4)](part);
      got.push(read + await textIn(part));
    }
    assertEquals(got, recordsOf(text, needles[0]));
  });
});

Deno.test("Reads of a part at the same time get their own bytes", async () => {
  for await (const part of splitParts(utf8("aabbcc;"), ";")) {
    const all = await Promise.all([2, 2, 2].map((n) => readExactly(part, n)));
    assertEquals(all.map(textOf), ["aa", "bb", "cc"]);
  }
});

Deno.test("A part fails when its source does", async () => {
  const source = awkwardReader(utf8("a--bcd"), { failAt: 5 });
  await assertRejects(() => all(splitParts(source, "--")), Error, "at byte 5");
  assert(source.closed);
});

Deno.test("An abort ends the read of a part", async () => {
  const source = manualSource();
  const controller = new AbortController();
  source.send("a");
  const { signal } = controller;
  const parts = splitParts(source.stream, "--", { signal });
  const reading = textIn((await parts[Symbol.asyncIterator]().next()).value);
  controller.abort(new Error("enough"));
  await assertRejects(() => reading, Error, "enough");
  assert(source.cancelled);
});
