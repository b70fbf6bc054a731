import { assertEquals, assertRejects } from "@std/assert";
import * as fc from "fast-check";
import { DecodeError } from "../../io/errors.ts";
import { everyCut } from "../../testing/awkward/every_cut.ts";
import {
  forAllSources,
  linesOf,
  testKernels,
  texts,
  utf8,
  wide,
} from "../_test_util.ts";
import { countCodePoints } from "./count_code_points.ts";
import { countLines } from "./count_lines.ts";

testKernels("countLines equals the reference in every Unicode form", () => {
  const cases = fc.tuple(
    texts,
    fc.constantFrom("", "", "", "utf-16le", "utf-16be", "utf-32le", "utf-32be"),
    fc.constantFrom("", "\ufeff"),
    fc.constantFrom("", "\u0a0d\u0d0a"),
    fc.boolean(),
  ).map(([text, encoding, mark, tail, loneCr]) => ({
    text: (encoding ? wide : utf8)(mark + text + tail, encoding),
    expected: linesOf(text + tail, loneCr).length,
    loneCr,
  }));
  return forAllSources(
    cases,
    30,
    async (source, { expected, loneCr }, name) => {
      assertEquals(await countLines(source, { loneCr }), expected, name);
    },
  );
});

Deno.test("countLines sees no line in nothing, or in a mark alone", async () => {
  const cases = { "": 0, "\ufeff": 0, "\ufeff\r": 1, "\r\n\r": 2, "\n\ra": 3 };
  for (const [text, expected] of Object.entries(cases)) {
    for (const chunks of everyCut(text)) {
      assertEquals(await countLines(chunks), expected);
    }
  }
  assertEquals(await countLines(wide("\ufeff", "utf-16le")), 0);
});

Deno.test("countLines validates nothing", async () => {
  assertEquals(await countLines(Uint8Array.of(0xe9, 10, 0xff)), 2);
  assertEquals(await countLines(wide("a\ud800\n\udc00", "utf-16le")), 2);
});

Deno.test("countLines takes text that grows past a window in UTF-8", async () => {
  const file = wide(`a${"€€€€€€€€\n".repeat(9000)}`, "utf-16le");
  assertEquals(await countLines([file], { encoding: "utf-16le" }), 9000);
});

Deno.test("countCodePoints equals the reference, less the mark", () => {
  const cases = fc.tuple(texts, fc.constantFrom("", "utf-16be", "utf-32le"))
    .map(([text, encoding]) => ({
      text: (encoding ? wide : utf8)(`\ufeff${text}`, encoding),
      expected: [...text].length,
    }));
  return forAllSources(cases, 20, async (source, { expected }, name) => {
    assertEquals(await countCodePoints(source), expected, name);
  });
});

Deno.test("countCodePoints refuses bad bytes, or counts their stand-ins", async () => {
  for (const bytes of [Uint8Array.of(0x61, 0xff), Uint8Array.of(0x61, 0xc3)]) {
    await assertRejects(() => countCodePoints(bytes), DecodeError, "offset 1");
    assertEquals(await countCodePoints(bytes, { invalid: "replace" }), 2);
  }
});
