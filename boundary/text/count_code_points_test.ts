import { assertEquals, assertRejects } from "@std/assert";
import * as fc from "fast-check";
import { DecodeError } from "../../io/errors.ts";
import { forAllSources, texts, utf8, wide } from "../_test_util.ts";
import { countCodePoints } from "./count_code_points.ts";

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
