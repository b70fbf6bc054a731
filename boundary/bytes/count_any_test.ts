import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { forAllSources, testEngines, texts } from "../_test_util.ts";
import { countAny } from "./count_any.ts";

testEngines("countAny counts the bytes of a set", () => {
  const cases = fc.record({
    text: fc.uint8Array({ maxLength: 200, size: "max" }),
    set: fc.uint8Array({ minLength: 1, maxLength: 100, size: "max" }),
  });
  return forAllSources(cases, 10, async (source, { text, set }, name) => {
    const { length } = text.filter((byte) => set.includes(byte));
    assertEquals(await countAny(source, set), length, name);
  });
});

testEngines("countAny counts whole characters, not their bytes", () => {
  const set = fc.constantFrom("a\n", "aa", "é", "è€", "😀😁 ");
  const cases = fc.record({ text: texts, set });
  return forAllSources(cases, 20, async (source, { text, set }, name) => {
    const { length } = [...text].filter((one) => [...set].includes(one));
    assertEquals(await countAny(source, set), length, name);
  });
});
