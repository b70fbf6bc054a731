import { assert, assertEquals, assertInstanceOf } from "@std/assert";
import * as fc from "fast-check";
import { LimitError } from "../../io/errors.ts";
import { everyCut } from "../../testing/awkward/every_cut.ts";
import {
  chunksOf,
  coarseSources,
  forAllSources,
  longSearches,
  manualSource,
  outcomeOf,
  recordsOf,
  searches,
  testKernels,
  textOf,
  utf8,
} from "../_test_util.ts";
import { split } from "./split.ts";

/** Decodes only at the end, so that a record that changed later is seen. */
const all = async (records) => (await Array.fromAsync(records)).map(textOf);

testKernels(
  "split equals the reference",
  () =>
    forAllSources(searches(1), 20, async (source, { text, needles }, name) => {
      const records = await all(split(source, needles[0]));
      assertEquals(records, recordsOf(text, needles[0]), name);
    }),
);

testKernels("split caps records alike for every chunking", () => {
  const cases = fc.tuple(
    searches(1),
    fc.record({
      maxLength: fc.nat(70),
      overlong: fc.constantFrom("error", "skip"),
      keepDelimiter: fc.boolean(),
    }),
  ).map(([search, options]) => ({ ...search, options }));
  return forAllSources(cases, 30, async (source, input, name) => {
    const { text, needles: [needle], options } = input;
    const delimiters = text.split(needle).length - 1;
    const expected = [];
    let message;
    for (const [i, record] of recordsOf(text, needle).entries()) {
      const end = options.keepDelimiter && i < delimiters ? needle : "";
      if (record.length <= options.maxLength) expected.push(record + end);
      else if (options.overlong === "error") {
        message = `Cannot read record ${i + 1}: it is longer than ` +
          `maxLength (${options.maxLength} bytes)`;
        break;
      }
    }
    const { got, error } = await outcomeOf(split(source, needle, options));
    assertEquals([got.map(textOf), error?.message], [expected, message], name);
  });
});

testKernels("split takes needles past 256 bytes and the window", async () => {
  for (const { text, needle } of longSearches()) {
    const expected = recordsOf(text, needle).join();
    for (const { source, name } of coarseSources(text)) {
      assert((await all(split(source, needle))).join() === expected, name);
    }
  }
});

Deno.test("split keeps empty records, but not one after the end", async () => {
  const cases = {
    "": [],
    "--": [""],
    "a--": ["a"],
    "--a----b-": ["", "a", "", "b-"],
  };
  for (const [text, records] of Object.entries(cases)) {
    for (const chunks of everyCut(text)) {
      assertEquals(await all(split(chunks, "--")), records);
    }
  }
});

Deno.test("split joins a long record from small chunks", async () => {
  const records = ["a", "0123456789".repeat(50_000), "b", "c".repeat(70_000)];
  const chunks = chunksOf(utf8(records.join(";")), 1460);
  assert((await all(split(chunks, ";"))).join() === records.join());
});

Deno.test("split stops an endless record at 16 MiB by default", async () => {
  const endless = { read: (p) => Promise.resolve(p.fill(1).length) };
  const { error } = await outcomeOf(split(endless, ";"));
  assertInstanceOf(error, LimitError);
  assertEquals([error.option, error.limit], ["maxLength", 16 * 1024 * 1024]);
});

Deno.test("split delivers a record without waiting for more", async () => {
  const source = manualSource();
  source.send("a--b-");
  for await (const batch of split(source.stream, "--").batches()) {
    assertEquals(batch.map(textOf), ["a"]);
    break;
  }
  assert(source.cancelled);
});
