import { assert, assertEquals, assertInstanceOf } from "@std/assert";
import * as fc from "fast-check";
import { DecodeError, LimitError } from "../../io/errors.ts";
import { awkwardSources } from "../../testing/awkward/awkward_sources.ts";
import { everyCut } from "../../testing/awkward/every_cut.ts";
import {
  chunksOf,
  forAllSources,
  linesOf,
  manualSource,
  outcomeOf,
  testKernels,
  texts,
  utf8,
  wide,
} from "../_test_util.ts";
import { lines } from "./lines.ts";

const all = (source, options = {}) => Array.fromAsync(lines(source, options));

const anyOptions = fc.record({
  keepEnds: fc.boolean(),
  loneCr: fc.boolean(),
  maxLength: fc.oneof(fc.constant(undefined), fc.nat(40)),
  overlong: fc.constantFrom("error", "skip"),
});

async function check(source, text: string, options, name = "") {
  const { keepEnds, loneCr, maxLength = Infinity, overlong } = options;
  const expected = [];
  let message;
  for (const [i, { line, end }] of linesOf(text, loneCr).entries()) {
    if (utf8(line).length <= maxLength) {
      expected.push(keepEnds ? line + end : line);
    } else if (overlong === "error") {
      message = `Cannot read line ${i + 1}: it is longer than ` +
        `maxLength (${maxLength} bytes)`;
      break;
    }
  }
  const { got, error } = await outcomeOf(lines(source, options));
  assertEquals([got, error?.message], [expected, message], name);
}

testKernels("lines equals the reference with any options", () =>
  forAllSources(
    fc.record({ text: texts, options: anyOptions }),
    50,
    (source, { text, options }, name) => check(source, text, options, name),
  ));

testKernels("lines equals the reference in chunks that are large", () => {
  return fc.assert(
    fc.asyncProperty(texts, texts, anyOptions, (first, second, options) => {
      const long = `\n${"-".repeat(8200)}\n`;
      const chunks = [
        "a\r",
        `\n${first}${long}${second}`,
        first + long + second,
      ];
      return check(chunks.map(utf8), chunks.join(""), options);
    }),
    { seed: 5, numRuns: 150 },
  );
});

Deno.test("lines gives the same for every cut through the line ends", async () => {
  for (const text of ["", "\n", "\r", "a\r\r\n\né\r"]) {
    for (const keepEnds of [false, true]) {
      for (const loneCr of [false, true]) {
        for (const chunks of everyCut(text)) {
          await check(chunks, text, { keepEnds, loneCr });
        }
      }
    }
  }
});

Deno.test("lines reads UTF-16 and UTF-32, with a mark or without", async () => {
  // U+0A0D and U+0D0A hold the bytes of CR and LF.
  const expected = ["né😀", "", "\u0a0d\u0d0a\u2028", "\ufeffz"];
  const text = expected.join("\r\n");
  const files = ["utf-16le", "utf-16be", "utf-32le", "utf-32be"]
    .flatMap((name) => [wide(text, name), wide(`\ufeff${text}`, name)]);
  for (const file of [...files, utf8(`\ufeff${text}`)]) {
    for (const { source, name } of awkwardSources(file)) {
      assertEquals(await all(source), expected, name);
    }
  }
});

Deno.test("lines takes the encoding from an option or a header", async () => {
  const bytes = Uint8Array.of(0x80, 0x0a, 0xe9);
  const headers = { "content-type": "text/plain; charset=windows-1252" };
  const expected = ["€", "é"];
  assertEquals(await all(new Response(bytes, { headers })), expected);
  assertEquals(await all(bytes, { encoding: "latin1" }), expected);
  assertEquals(await all(bytes, { fallback: "latin1" }), expected);
});

testKernels("lines names the line of bad bytes, or replaces them", async () => {
  const good = "a long enough line\r\n".repeat(5);
  const before = Array(5).fill("a long enough line");
  const bytes = Uint8Array.of(
    ...utf8(`${good}b\r`),
    0xe9,
    ...utf8(`\n${good}`),
  );
  for (const { source, name } of awkwardSources(bytes)) {
    const { got, error } = await outcomeOf(lines(source, { keepEnds: true }));
    assertInstanceOf(error, DecodeError);
    assertEquals([got.join(""), error.line], [`${good}b\r`, 7], name);
    assertEquals(error.offset, good.length + 2, name);
    assert(error.message.includes("(line 7)"), name);
  }
  for (const { source, name } of awkwardSources(bytes)) {
    const got = await all(source, { invalid: "replace" });
    assertEquals(got, [...before, "b", "\ufffd", ...before], name);
  }
});

testKernels(
  "lines keeps its place after a character that is cut off",
  async () => {
    const rest = "a long enough line\n".repeat(500);
    const chunks = [Uint8Array.of(0x61, 0x61, 0xe2), utf8(rest)];
    const options = { invalid: "replace", encoding: "utf-8", keepEnds: true };
    const expected = `aa\ufffd${rest}`.split(/(?<=\n)/);
    assertEquals(await all(chunks, options), expected);
  },
);

Deno.test("lines refuses an input that ends inside a character", async () => {
  const { got, error } = await outcomeOf(lines(utf8("a\n€").subarray(0, -1)));
  assertInstanceOf(error, DecodeError);
  assertEquals([got, error.line], [["a"], 2]);
});

Deno.test("lines measures a line in UTF-8, whatever it came in", async () => {
  const file = wide("\ufeffabc\n€\né€", "utf-32le");
  const options = { maxLength: 3, overlong: "skip" };
  assertEquals(await all(file, options), ["abc", "€"]);
});

Deno.test("lines joins a long line from thousands of chunks", async () => {
  const line = "0123456789€".repeat(3000);
  const got = await all(chunksOf(utf8(`${line}\n${line}`), 7));
  assert(got.length === 2 && got.every((it) => it === line));
});

Deno.test("lines stops an endless line at 16 MiB by default", async () => {
  const endless = { read: (p) => Promise.resolve(p.fill(0x61).length) };
  const { error } = await outcomeOf(lines(endless));
  assertInstanceOf(error, LimitError);
  assertEquals([error.option, error.limit], ["maxLength", 16 * 1024 * 1024]);
});

Deno.test("lines delivers a line at its CR, and passes over the LF", async () => {
  const source = manualSource();
  const iterator = lines(source.stream)[Symbol.asyncIterator]();
  source.send("a\r");
  assertEquals((await iterator.next()).value, "a");
  source.send("\nb\n");
  assertEquals((await iterator.next()).value, "b");
  source.end();
  assert((await iterator.next()).done);
});

Deno.test("lines does not pass off half a line when the source fails", async () => {
  function* broken() {
    yield utf8("whole\nhal");
    throw new Error("cut");
  }
  const { got, error } = await outcomeOf(lines(broken()));
  assertEquals([got, error?.message], [["whole"], "cut"]);
});

testKernels(
  "lines applies maxLength exactly inside a large chunk",
  async () => {
    const text = `${"1234567\r\n".repeat(2000)}12345678\nend\n`;
    await check([utf8(text)], text, { maxLength: 7, overlong: "error" });
  },
);

testKernels(
  "A cut character shifts no line of a large ASCII chunk",
  async () => {
    const ascii = "some words\n".repeat(1000);
    const chunks = [utf8("a\n€").subarray(0, -1), utf8(ascii)];
    const options = { encoding: "utf-8", invalid: "replace", keepEnds: true };
    const got = await Array.fromAsync(lines(chunks, options));
    assertEquals(got, `a\n\ufffd${ascii}`.split(/(?<=\n)/));
    const strict = await outcomeOf(lines(chunks, { encoding: "utf-8" }));
    assertEquals([strict.got, strict.error.line], [["a"], 2]);
  },
);
