import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { everyCut } from "../../testing/awkward/every_cut.ts";
import {
  coarseSources,
  forAllSources,
  longSearches,
  matchesOf,
  searches,
  testKernels,
  texts,
  utf8,
} from "../_test_util.ts";
import { toReader } from "../../io/to_reader.ts";
import { count } from "./count.ts";
import { countAny } from "./count_any.ts";

function expected(text: string, needle: string) {
  const matches = matchesOf(text, [needle]);
  const endsWithMatch = matches.at(-1)?.end === text.length;
  return { count: matches.length, endsWithMatch };
}

testKernels(
  "count equals the reference",
  () =>
    forAllSources(searches(1), 30, async (source, { text, needles }, name) => {
      const [needle] = needles;
      assertEquals(await count(source, needle), expected(text, needle), name);
    }),
);

testKernels("count takes needles past 256 bytes and the window", async () => {
  for (const { text, needle } of longSearches()) {
    for (const { source, name } of coarseSources(text)) {
      const result = await count(source, needle);
      assertEquals(result, { count: 3, endsWithMatch: false }, name);
    }
  }
});

Deno.test("count does not let matches overlap, however they are cut", async () => {
  for (const text of ["", "aaa", "aaaa", "aaaaaa", "baaabaaa"]) {
    for (const chunks of everyCut(text)) {
      assertEquals(await count(chunks, "aaa"), expected(text, "aaa"));
    }
  }
});

Deno.test("count takes a chunk that is larger than the window", async () => {
  const result = await count([utf8("ab€".repeat(100_000))], "€");
  assertEquals(result, { count: 100_000, endsWithMatch: true });
});

Deno.test("count keeps its own copy of a byte needle", async () => {
  const needle = Uint8Array.of(0xff, 0);
  const counting = count(Uint8Array.of(0xff, 0xff, 0, 0), needle);
  needle.fill(1);
  assertEquals((await counting).count, 1);
});

testKernels("countAny counts the bytes of a set", () => {
  const cases = fc.record({
    text: fc.uint8Array({ maxLength: 200, size: "max" }),
    set: fc.uint8Array({ minLength: 1, maxLength: 100, size: "max" }),
  });
  return forAllSources(cases, 10, async (source, { text, set }, name) => {
    const { length } = text.filter((byte) => set.includes(byte));
    assertEquals(await countAny(source, set), length, name);
  });
});

testKernels("countAny counts whole characters, not their bytes", () => {
  const set = fc.constantFrom("a\n", "aa", "é", "è€", "😀😁 ");
  const cases = fc.record({ text: texts, set });
  return forAllSources(cases, 20, async (source, { text, set }, name) => {
    const { length } = [...text].filter((one) => [...set].includes(one));
    assertEquals(await countAny(source, set), length, name);
  });
});

Deno.test("Two counts of one reader share out any number of chunks", async () => {
  // The first chunk is late, so that both wait before the others are at hand.
  const chunk = utf8("a");
  let left = 50_000;
  const step = () => ({ done: left-- <= 0, value: chunk });
  const next = () => left === 50_000 ? Promise.resolve(step()) : step();
  const reader = toReader({ [Symbol.asyncIterator]: () => ({ next }) });
  const [a, b] = await Promise.all([count(reader, "a"), count(reader, "a")]);
  assertEquals(a.count + b.count, 50_000);
});
