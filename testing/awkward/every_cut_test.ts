import { assertEquals, assertThrows } from "@std/assert";
import { text } from "../../io/_test_tools.ts";
import { everyCut } from "./every_cut.ts";

const ways = (content: string, maxChunks?: number) =>
  Array.from(
    everyCut(content, { maxChunks }),
    (way) => way.map(text).join("|"),
  );

Deno.test("everyCut() gives each way once, the uncut one first", () => {
  assertEquals(ways("abc"), ["abc", "a|bc", "a|b|c", "ab|c"]);
  assertEquals(ways("abc", 2), ["abc", "a|bc", "ab|c"]);
  assertEquals(ways("abc", 1), ["abc"]);
  assertEquals(ways(""), [""]);
  const many = ways("0123456789");
  assertEquals([many.length, new Set(many).size], [512, 512]);
});

Deno.test("everyCut() is not spoilt by a test that changes a chunk", () => {
  const [first, second] = everyCut("ab");
  first![0]!.fill(0);
  assertEquals(second!.map(text), ["a", "b"]);
});

Deno.test("everyCut() refuses at once what would take too long", () => {
  assertEquals(everyCut("x".repeat(21)).next().done, false);
  assertThrows(() => everyCut("x".repeat(22)), RangeError, "maxChunks");
  assertThrows(() => everyCut("x", { maxChunks: 0 }), RangeError, "maxChunks");
});
