import { assert, assertEquals, assertRejects } from "@std/assert";
import {
  coarseSources,
  forAllSources,
  longSearches,
  manualSource,
  matchesOf,
  searches,
  testKernels,
  textOf,
  utf8,
} from "../_test_util.ts";
import { isolate } from "./isolate.ts";
import { isolatePieces } from "./isolate_pieces.ts";

function check(chunks: Uint8Array[], text: string, needle: string, name = "") {
  let joined = "";
  const starts = [];
  for (const chunk of chunks.map(textOf)) {
    if (chunk === needle) starts.push(joined.length);
    joined += chunk;
  }
  assert(joined === text, name);
  assertEquals(starts, matchesOf(text, [needle]).map((it) => it.start), name);
}

async function readsOf(reader, size: number) {
  const buffer = new Uint8Array(size);
  const reads = [];
  for (let n; (n = await reader.read(buffer));) reads.push(buffer.slice(0, n));
  return reads;
}

testKernels(
  "isolate makes each match a chunk of its own",
  () =>
    forAllSources(searches(1), 15, async (source, { text, needles }, name) => {
      const chunks = await Array.fromAsync(isolate(source, needles[0]));
      check(chunks, text, needles[0], name);
    }),
);

testKernels(
  "isolate makes each match a read of its own",
  () =>
    forAllSources(searches(1), 10, async (source, { text, needles }, name) => {
      const [needle] = needles;
      const reads = await readsOf(isolate(source, needle), needle.length);
      check(reads, text, needle, name);
    }),
);

testKernels("isolate keeps a match longer than the window whole", async () => {
  for (const { text, needle } of longSearches()) {
    for (const { source, name } of coarseSources(text)) {
      const { readable } = isolate(source, needle);
      check(await Array.fromAsync(readable), text, needle, name);
    }
  }
});

Deno.test("isolate refuses a buffer that is too small for a match", async () => {
  await using reader = isolate(utf8("a---b"), "---");
  const buffer = new Uint8Array(2);
  assertEquals(await reader.read(buffer), 1);
  await assertRejects(() => reader.read(buffer), RangeError, "lax: true");
});

Deno.test("isolate with lax gives a match in pieces of its own", async () => {
  const reads = await readsOf(isolate(utf8("a---b"), "---", { lax: true }), 2);
  assertEquals(reads.map(textOf), ["a", "--", "-", "b"]);
});

Deno.test("isolate delivers a match without waiting for more", async () => {
  const source = manualSource();
  await using reader = isolate(source.stream, "--");
  const chunks = reader[Symbol.asyncIterator]();
  source.send("a-");
  assertEquals((await chunks.next()).value, utf8("a"));
  source.send("-");
  assertEquals((await chunks.next()).value, utf8("--"));
});

testKernels(
  "isolatePieces flags the matches and gives offsets",
  () =>
    forAllSources(searches(1), 15, async (source, { text, needles }, name) => {
      let joined = "";
      const matches = [];
      const pieces = await Array.fromAsync(isolatePieces(source, needles[0]));
      for (const { bytes, match, offset } of pieces) {
        assert(bytes.length > 0 && offset === joined.length, name);
        joined += textOf(bytes);
        if (match) {
          matches.push({ start: offset, end: joined.length, needle: 0 });
        }
      }
      assertEquals([joined, matches], [text, matchesOf(text, needles)], name);
    }),
);
