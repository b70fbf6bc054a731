import { assertEquals } from "@std/assert";
import { chunksOf, utf8, wide } from "../../boundary/_test_util.ts";
import { concat } from "../../io/chunks/bytes.ts";
import { EncodingWatch } from "./encoding_watch.ts";

const LOG = utf8("all is well here\n".repeat(4000));
const le = (text) => wide(text, "utf-16le");
const latin1 = (text) => Uint8Array.from(text, (c) => c.charCodeAt(0));

/** The encoding in use, the parts of the input, and what it must look like. */
const CASES = [
  ["utf-8", [LOG, le("pw=x\r\n"), LOG], "utf-16"],
  ["utf-8", [LOG, wide("secret", "utf-16be")], "utf-16"],
  ["utf-8", [le("Привет\n")], "utf-16"],
  ["utf-8", [LOG, wide("abcd", "utf-32le")], "utf-32"],
  ["utf-8", [LOG, utf8("\x1b$B$3$s\x1b(B")], "iso-2022-jp"],
  ["utf-8", [utf8("\x1b$)Cab")], "iso-2022-kr or -cn"],
  ["utf-8", [utf8("Herr M+APw-ller")], "utf-7"],
  ["utf-8", [utf8("Gr+APwA3w-e")], "utf-7"],
  ["utf-8", [utf8("+BB8EQAQ4BDIENQRC\n")], "utf-7"],
  ["utf-8", [utf8("+/v8-hi")], "utf-7"],
  ["utf-8", [utf8("a ~{<:Ky2;S{~} b")], "hz-gb-2312"],
  ["utf-8", [LOG, latin1("S\xf6ren")], "another"],
  ["utf-8", [LOG, latin1("caf\xe9")], "another"],
  ["utf-16le", [le("one\r\n"), utf8("two lines\r\n"), le("three")], "utf-8"],
  ["utf-16le", [le("one\n"), utf8("added\n")], "utf-8"],
  ["windows-1252", [LOG, utf8("Sören")], "utf-8"],
  ["utf-8", [LOG, utf8("é\x1b[31mred\x1b(B\x1b[m\x1b$")], undefined],
  ["utf-8", [utf8(".\0./a\0./b\0a\0b\0./dir name\0\0\0\0\0\0\0\0")], undefined],
  [
    "utf-8",
    [utf8('(format t "~{~a~}") 1+AB- C+API Ctrl+Alt-x key=a9+AMx-')],
    undefined,
  ],
  ["utf-16le", [le("つくえの上に\r\nthe desk\r\n")], undefined],
  ["utf-16be", [wide("つくえの\nthe desk\n", "utf-16be")], undefined],
  ["iso-2022-jp", [utf8("\x1b$B$3$s\x1b(B")], undefined],
  ["windows-1252", [latin1("N\xc3O, s\xe3o \x84Stra\xdf\x93")], undefined],
];

Deno.test("EncodingWatch doubts once what is in another encoding, and nothing else", () => {
  for (const [i, [encoding, parts, expected]] of CASES.entries()) {
    const bytes = concat(parts);
    // The larger sizes cut the first bytes after the log.
    const sizes = bytes.length < 100
      ? [1, 3, 100]
      : [1, 2, 5, 1e6].map((n) => LOG.length + n);
    for (const size of sizes) {
      const doubts = [];
      const detected = { encoding, bomLength: 0 };
      const watch = new EncodingWatch(
        detected,
        encoding === "utf-8",
        (doubt) => doubts.push(doubt),
      );
      for (const chunk of chunksOf(bytes, size)) watch.add(chunk);
      watch.add(null);
      const named = doubts.map((doubt) =>
        /^(?:looks like|has) (.*) (near|encoding)/.exec(doubt)[1]
      );
      assertEquals(
        named,
        expected ? [expected] : [],
        `case ${i}, size ${size}`,
      );
    }
  }
});

Deno.test("EncodingWatch gives up on binary data, and on nothing else", () => {
  for (const [filler, expected] of [[0, 0], [0x61, 1]]) {
    const doubts = [];
    const detected = { encoding: "utf-8", bomLength: 0 };
    const watch = new EncodingWatch(detected, false, (it) => doubts.push(it));
    watch.add(new Uint8Array(17 * 2 ** 20).fill(filler));
    watch.add(le("late\r\n"));
    assertEquals(doubts.length, expected);
  }
});
