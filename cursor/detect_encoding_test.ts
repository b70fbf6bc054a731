import { assert, assertEquals, assertRejects } from "@std/assert";
import * as copy from "../copy/mod.ts";
import { readAll } from "../copy/mod.ts";
import { bytes } from "../io/_test_tools.ts";
import { DecodeError, keepOpen, TimeoutError, toReader } from "../io/reader.ts";
import { awkwardReader } from "../testing/awkward/awkward_reader.ts";
import { allWays, hex, join } from "./_test_inputs.ts";
import {
  ByteCursor,
  detectEncoding,
  type EncodingOptions,
  replayable,
  sniffable,
} from "./mod.ts";

const XML = bytes('<?xml version="1.0" encoding="EUC-JP"');
const ALL = { encoding: "koi8-r", charset: "big5", fallback: "gbk" };

type Case = [head: Uint8Array, options: EncodingOptions, found: string];

/** Each head is exactly what it takes to decide. */
const DECIDED: Case[] = [
  [hex(""), ALL, "koi8-r encoding 0"],
  [hex("efbbbf"), { encoding: "UTF8" }, "utf-8 encoding 3"],
  [hex("ff"), { encoding: "utf-8" }, "utf-8 encoding 0"],
  [hex("feff"), { encoding: "utf-16" }, "utf-16be encoding 2"],
  [hex("fffe"), { encoding: "utf-16" }, "utf-16le encoding 2"],
  [hex("fe"), { encoding: "utf-16le" }, "utf-16le encoding 0"],
  [hex("0000feff"), { encoding: "UTF-32" }, "utf-32be encoding 4"],
  [hex("efbbbf"), { charset: "big5" }, "utf-8 bom 3"],
  [hex("feff"), { charset: "big5" }, "utf-16be bom 2"],
  [hex("fffe61"), {}, "utf-16le bom 2"],
  [hex("fffe004e"), {}, "utf-16le bom 2"],
  [hex("fffe0000"), {}, "utf-32le bom 4"],
  [hex("0000feff"), {}, "utf-32be bom 4"],
  [bytes("<"), { charset: "Big5", fallback: "gbk" }, "big5 charset 0"],
  [XML, { fallback: "gbk" }, "euc-jp xml 0"],
  [bytes("<?xml\nencoding = 'Latin1'"), {}, "windows-1252 xml 0"],
  [bytes(`<?xml encoding="a encoding='gbk'`), {}, "gbk xml 0"],
  [bytes('<?xml version="1.0"?>'), { fallback: "gbk" }, "gbk fallback 0"],
  [bytes('<?xml encoding="UTF-16"'), {}, "utf-8 fallback 0"],
  [bytes("<?xml-"), {}, "utf-8 fallback 0"],
  [hex("003c 003f 0078 006d"), { fallback: "gbk" }, "utf-16be zeros 0"],
  [hex("3c00 3f00 7800 6d00"), {}, "utf-16le zeros 0"],
  [hex("6100 004e 0d00"), {}, "utf-16le zeros 0"],
  [hex("3100 1f04 4004"), {}, "utf-16le zeros 0"],
  [hex("000a"), {}, "utf-16be zeros 0"],
  [hex("3c000000 00f60100"), {}, "utf-32le zeros 0"],
  [hex("0000000a"), {}, "utf-32be zeros 0"],
  [hex("07000000 ffffffff"), {}, "utf-8 fallback 0"],
  [hex("0100 0200 0000"), {}, "utf-8 fallback 0"],
  [hex("00000000"), {}, "utf-8 fallback 0"],
  [bytes("ab"), {}, "utf-8 fallback 0"],
  [bytes("<a"), { fallback: "SJIS" }, "shift_jis fallback 0"],
  [hex("efbc"), {}, "utf-8 fallback 0"],
];

/** Inputs that end while more bytes could still change the answer. */
const ENDED: Case[] = [
  [hex(""), {}, "utf-8 fallback 0"],
  [hex("00"), {}, "utf-8 fallback 0"],
  [hex("efbb"), {}, "utf-8 fallback 0"],
  [hex("fffe"), {}, "utf-16le bom 2"],
  [hex("6100 6200"), {}, "utf-16le zeros 0"],
  // What `find -print0` and `git ls-files -z` write.
  [bytes(".\0"), {}, "utf-8 fallback 0"],
  [bytes(".\0./a\0./b\0./c d\0./é\0"), {}, "utf-8 fallback 0"],
  [bytes("a\0b\0README.md\0"), {}, "utf-8 fallback 0"],
  [bytes("\0name\0\nnext\0"), {}, "utf-8 fallback 0"],
  [bytes(`/\0${"/usr/lib\0".repeat(200)}`), {}, "utf-8 fallback 0"],
  [XML.subarray(0, -1), {}, "utf-8 fallback 0"],
];

async function found(...args: Parameters<typeof detectEncoding>) {
  const { encoding, decidedBy, bomLength } = await detectEncoding(...args);
  return `${encoding} ${decidedBy} ${bomLength}`;
}

Deno.test("detectEncoding follows its order of rules, and gives all bytes back", async () => {
  const followed = DECIDED.map((
    [head, ...rest],
  ): Case => [join(head, hex("0000 3e")), ...rest]);
  for (const [input, options, expected] of [...followed, ...ENDED]) {
    for (const { name, source } of allWays(input)) {
      const reader = input.length % 2
        ? toReader(source)
        : new ByteCursor(source);
      assertEquals(await found(reader, options), expected, `${input}, ${name}`);
      assertEquals(await readAll(reader), input, name);
    }
  }
});

Deno.test("detectEncoding waits for no more bytes than it needs", async () => {
  for (const [head, options, expected] of DECIDED) {
    const source = awkwardReader(head, { stallAt: head.length });
    assertEquals(await found(source, options), expected);
    assertEquals(
      [source.offset, source.closed],
      [head.length, false],
      expected,
    );
  }
});

Deno.test("detectEncoding looks no further than 1,024 bytes", async () => {
  const cases = [[1005, "gbk xml 0"], [1006, "utf-8 fallback 0"]] as const;
  for (const [spaces, expected] of cases) {
    const input = `<?xml${" ".repeat(spaces)}encoding="gbk"?>`;
    assertEquals(await found(bytes(input)), expected);
    assertEquals(
      await found(awkwardReader(input, { stallAt: 1024 })),
      expected,
    );
  }
});

Deno.test("detectEncoding takes the charset of a Response or Request", async () => {
  const types = {
    "text/xml;charset=Shift_JIS": "shift_jis charset 0",
    'text/xml; a="; charset=gbk"; CHARSET="big5"; b=c': "big5 charset 0",
    "text/xml; xcharset=gbk": "euc-jp xml 0",
    "text/xml; charset=": "euc-jp xml 0",
  };
  for (const [type, expected] of Object.entries(types)) {
    const headers = { "content-type": type };
    const init = { method: "POST", body: XML, headers };
    assertEquals(await found(new Response(XML, { headers })), expected, type);
    assertEquals(await found(new Request("http://127.0.0.1/", init)), expected);
    assertEquals(
      await found(new Response(XML, { headers }), { charset: "gbk" }),
      "gbk charset 0",
    );
  }
});

Deno.test("a wrapper keeps the charset of its response", async () => {
  const wrappers = [
    toReader,
    keepOpen,
    replayable,
    sniffable,
    copy.readAhead,
    copy.trackClose,
    (source) => new ByteCursor(source),
    (source) => copy.withTimeout(source, { idleTimeout: 5000 }),
    (source) => copy.limitBytes(source, 100),
    (source) => copy.skipBytes(copy.watchReads(source, () => {}), 1),
  ];
  const headers = { "content-type": "text/plain; charset=big5" };
  for (const wrap of wrappers) {
    await using reader = wrap(new Response("abc", { headers }));
    assertEquals(await found(reader), "big5 charset 0", String(wrap));
  }
});

Deno.test("a stream of strings is told what to pass", async () => {
  const strings = new Blob(["ab"]).stream().pipeThrough(
    new TextDecoderStream(),
  );
  await assertRejects(() => found(strings), TypeError, "TextEncoderStream");
});

Deno.test("detectEncoding names an unknown label in the input, and closes the source", async () => {
  const source = awkwardReader('<?xml encoding="kling\x1bon"?>');
  await assertRejects(
    () => detectEncoding(source),
    DecodeError,
    'XML declaration names the unknown encoding "klingon"',
  );
  assert(source.closed);
  const headers = { "content-type": "text/plain; charset=elvish" };
  const response = () => new Response("ab", { headers });
  await assertRejects(
    () => detectEncoding(response()),
    DecodeError,
    '"elvish"',
  );
  assertEquals(await found(response(), { encoding: "gbk" }), "gbk encoding 0");
});

Deno.test("detectEncoding names an unknown label in an option, before it reads", async () => {
  const source = awkwardReader("ab");
  for (const name of ["encoding", "charset", "fallback"]) {
    const call = (label: unknown) => detectEncoding(source, { [name]: label });
    await assertRejects(() => call("utf-9"), RangeError, '"utf-9"');
    await assertRejects(() => call(8), TypeError, name);
  }
  assertEquals([source.offset, source.closed], [0, false]);
});

Deno.test("detectEncoding gives up on a silent source, and closes it", async () => {
  const source = awkwardReader("<?x", { stallAt: 3 });
  await assertRejects(
    () => detectEncoding(source, { idleTimeout: 5 }),
    TimeoutError,
  );
  assert(source.closed);
});
