import { assert, assertEquals, assertThrows } from "@std/assert";
import { everyCut } from "../../testing/awkward/every_cut.ts";
import {
  coarseSources,
  forAllSources,
  longSearches,
  manualSource,
  matchesOf,
  outcomeOf,
  searches,
  testKernels,
  textIn,
  textOf,
  utf8,
} from "../_test_util.ts";
import { WINDOW } from "../../io/kernels/kernel.ts";
import { LimitError } from "../../io/errors.ts";
import { split } from "./split.ts";
import { replace } from "./replace.ts";

const MASKS = ["", "a", "<ab>", "<a replacement past the short path>"];
const maskOf = (index: number) => MASKS[index % MASKS.length];

testKernels(
  "replace with one needle equals replaceAll",
  () =>
    forAllSources(searches(1), 20, async (source, { text, needles }, name) => {
      const mask = maskOf(text.length);
      const output = await textIn(replace(source, needles[0], mask));
      assertEquals(output, text.replaceAll(needles[0], mask), name);
    }),
);

testKernels(
  "replace with a table equals the reference",
  () =>
    forAllSources(searches(6), 25, async (source, { text, needles }, name) => {
      let expected = "";
      let from = 0;
      for (const { start, end, needle } of matchesOf(text, needles)) {
        expected += text.slice(from, start) + maskOf(needle);
        from = end;
      }
      const table = needles.map((needle, index) => [needle, maskOf(index)]);
      const chunks = await Array.fromAsync(replace(source, table));
      assertEquals(
        chunks.map(textOf).join(""),
        expected + text.slice(from),
        name,
      );
    }),
);

testKernels("replace takes needles past 256 bytes and the window", async () => {
  for (const { text, needle } of longSearches()) {
    const expected = text.split(needle).join("*");
    for (const { source, name } of coarseSources(text)) {
      assert(await textIn(replace(source, needle, "*")) === expected, name);
    }
  }
});

Deno.test("replace prefers the leftmost, then the longest", async () => {
  const table = new Map([["ab", "1"], ["abcd", "2"], ["bc", "3"], ["c", "4"]]);
  for (const chunks of everyCut("abcabcdbc")) {
    assertEquals(await textIn(replace(chunks, table)), "1423");
  }
});

Deno.test("replace is literal, and takes bytes and an empty table", async () => {
  assertEquals(await textIn(replace(utf8("a.b"), ".", "$&.")), "a$&.b");
  const bytes = Uint8Array.of(0x61, 0xff);
  assertEquals(await textIn(replace(bytes, bytes.slice(1), utf8("é"))), "aé");
  const text = "long enough for the filter ".repeat(9);
  assertEquals(await textIn(replace(utf8(text), {})), text);
});

Deno.test("replace holds back only what could become a match", async () => {
  const source = manualSource();
  await using reader = replace(source.stream, "secret", "***");
  const chunks = reader[Symbol.asyncIterator]();
  for (const [sent, got] of [["a sec", "a "], ["ond se", "second "]]) {
    source.send(sent);
    assertEquals(textOf((await chunks.next()).value), got);
  }
  source.send("cret");
  assertEquals(textOf((await chunks.next()).value), "***");
});

Deno.test("replace does not leak half a secret when the source fails", async () => {
  function* broken() {
    yield utf8("key=secre");
    throw new Error("cut");
  }
  const { got, error } = await outcomeOf(replace(broken(), "secret", "***"));
  assertEquals([got.map(textOf), error?.message], [["key="], "cut"]);
});

Deno.test("replace keeps its chunks small however much the text grows", async () => {
  let length = 0;
  const reader = replace(utf8("a".repeat(5000)), "a", "b".repeat(1000));
  for await (const chunk of reader) {
    assert(chunk.length < 3 * WINDOW && !chunk.includes(0x61));
    length += chunk.length;
  }
  assertEquals(length, 5_000_000);
});

Deno.test("replace refuses what would quietly mask nothing", () => {
  const input = utf8("");
  assertThrows(() => replace(input, /a/), TypeError, "The table must be");
  assertThrows(() => replace(input, /a/, "b"), TypeError, "The needle must be");
  assertThrows(() => replace(input, ["ab", "cd"]), TypeError, "a pair");
  assertThrows(() => replace(input, "a"), TypeError, "The replacement");
  assertThrows(
    () => replace(input, { a: undefined }),
    TypeError,
    "replacement",
  );
  assertThrows(() => replace(input, { "": "a" }), RangeError, "empty");
});

Deno.test("needles have a cap, which replace can raise", async () => {
  function* endless() {
    for (let i = 0;; i++) yield [`${i}`.repeat(200), ""];
  }
  assertThrows(() => replace([], endless()), LimitError, "maxNeedleBytes");
  assertThrows(() => split([], new Uint8Array(2 ** 22 + 1)), LimitError);
  const table = { a: "1", ["b".repeat(40)]: "2" };
  assertThrows(() => replace([], table, { maxNeedleBytes: 71 }), LimitError);
  const fits = replace(utf8("ab"), table, { maxNeedleBytes: 72 });
  assertEquals(await textIn(fits), "1b");
});
