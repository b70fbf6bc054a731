import { assertEquals } from "@std/assert";
import { encodingOf, leavesOrderOpen } from "./labels.ts";

Deno.test("names from Windows and iconv are known as labels", () => {
  assertEquals(
    ["CP932", " cp949 ", "Latin-1", "utf16BE", "cp1"].map(encodingOf),
    ["shift_jis", "euc-kr", "windows-1252", "utf-16be", undefined],
  );
  assertEquals(["utf16", "utf16le"].map(leavesOrderOpen), [true, false]);
});
