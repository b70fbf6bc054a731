import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { writeFileAtomic } from "../../../copy/fs/mod.ts";
import { readAll, withTimeout } from "../../../copy/mod.ts";
import { DecodeError, LimitError, TruncatedError } from "../../../io/errors.ts";
import { deferred } from "../../../io/time/scheduling.ts";
import {
  chunksOf,
  forAllSources,
  manualSource,
  textIn,
  textOf,
  utf8,
} from "../../_test_util.ts";
import { multipart } from "./multipart.ts";

const boundary = "b-b";

/** The parts that were read to their end, and how the reading stopped. */
async function outcomeOf(source, options = {}) {
  const outcome = { parts: [], partial: undefined, error: undefined };
  try {
    for await (const part of multipart(source, { boundary, ...options })) {
      outcome.partial = "";
      for await (const chunk of part) outcome.partial += textOf(chunk);
      outcome.parts.push([part.name, outcome.partial]);
      outcome.partial = undefined;
    }
  } catch (error) {
    outcome.error = error;
  }
  return outcome;
}

/** Content that comes as near to a delimiter as it may. */
const content = fc.array(
  fc.constantFrom(
    "x",
    "\r",
    "\n",
    "\r\n",
    "--",
    "\r\n--b-",
    "\r\n--b-bx",
    "\r\n--b-b-x",
    "\r\n--b-b \tx",
    "\r\n--b-b\rx",
    "\r\n--b-b-\r\n",
    "x--b-b--",
  ),
  { maxLength: 4 },
).map((pieces) => pieces.join(""));
const bodies = fc.record({
  preamble: fc.constantFrom("", "\r\n", "a preamble\r\n", "--b-bx\r\n"),
  parts: fc.array(fc.tuple(fc.constantFrom("a", undefined), content), {
    maxLength: 3,
  }),
  padding: fc.constantFrom("", "", " \t"),
  epilogue: fc.constantFrom("", "\r\n", " \r\nbye\r\n--b-b\r\n\r\nx"),
}).map(({ preamble, parts, padding, epilogue }) => {
  const closed = preamble + parts.map(([name, text]) =>
    `--b-b${padding}\r\n${
      name ? `Content-Disposition: form-data; name=${name}\r\n` : ""
    }\r\n${text}\r\n`
  ).join("") + "--b-b--";
  return { parts, text: closed + epilogue, length: closed.length };
});

Deno.test("multipart gives the parts, however the body is chunked", () =>
  forAllSources(bodies, 25, async (source, { parts }, name) => {
    const outcome = await outcomeOf(source);
    assertEquals([outcome.parts, outcome.error], [parts, undefined], name);
  }));

Deno.test("multipart takes no part for whole in a body cut at any byte", () =>
  fc.assert(
    fc.asyncProperty(bodies, async ({ text, parts, length }) => {
      const bytes = utf8(text);
      for (let at = 0; at <= bytes.length; at++) {
        const head = bytes.subarray(0, at);
        const cut = await outcomeOf(head);
        const count = cut.parts.length;
        assertEquals(cut.parts, parts.slice(0, at < length ? count : Infinity));
        assert(
          at < length ? cut.error instanceof TruncatedError : !cut.error,
          `${at}: ${cut.error}`,
        );
        assert(!cut.partial || parts[count][1].startsWith(cut.partial));
        assertEquals(
          (await outcomeOf([head, bytes.subarray(at)])).parts,
          parts,
        );
      }
    }),
    { seed: 3, numRuns: 15 },
  ));

Deno.test("multipart reads the platform's FormData, through a wrapper too", async () => {
  const bytes = Uint8Array.from({ length: 300_000 }, (_, i) => i * i >> 3);
  const form = new FormData();
  form.set('say "é"', "one\r\ntwo");
  form.set(
    "file",
    new File([bytes], '../猫 "a";b\\.png', { type: "image/png" }),
  );
  form.set("empty", "");
  const found = [];
  for await (const part of multipart(withTimeout(new Response(form)))) {
    const type = part.headers.get("content-type");
    found.push([part.name, part.filename, type, await readAll(part)]);
  }
  assertEquals(found, [
    ['say "é"', undefined, null, utf8("one\r\ntwo")],
    ["file", '../猫 "a";b\\.png', "image/png", bytes],
    ["empty", undefined, null, utf8("")],
  ]);
});

Deno.test("multipart reads the names that senders write", async () => {
  const names = {
    'filename=""': "",
    "FILENAME = plain.txt ; size=3": "plain.txt",
    'filename="a \\"b\\".txt"': 'a "b".txt',
    'filename="C:\\dir\\"': "C:\\dir\\",
    'filename="100%25 %22"': '100%25 "',
    "filename=x; filename*=UTF-8''%E2%82%AC.txt": "€.txt",
    "filename*=iso-8859-1'de'%E4": "ä",
    'name="; filename=x";\r\n\tfilename=folded': "folded",
    "xfilename=x": undefined,
  };
  for (const [given, expected] of Object.entries(names)) {
    const body =
      `--b-b\r\ncontent-disposition:form-data; ${given}\r\n\r\n--b-b--`;
    const parts = await Array.fromAsync(multipart(utf8(body), { boundary }));
    assertEquals(parts.map(({ filename }) => filename), [expected], given);
  }
});

Deno.test("multipart reads a nested body, and skips what is not read", async () => {
  const body = new Response(
    '--o\r\n\r\nskipped\r\n--o\r\nContent-Type: multipart/mixed; boundary="i i"\r\n\r\n' +
      "--i i\r\n\r\ninner\r\n--i i--\r\n--o--",
    { headers: { "content-type": "Multipart/Related; type=a; Boundary=o" } },
  );
  const [parts, texts] = [[], []];
  for await (const part of multipart(body)) {
    if (parts.push(part) === 1) continue;
    for await (const inner of multipart(part)) texts.push(await textIn(inner));
  }
  assertEquals(texts, ["inner"]);
  await assertRejects(() => textIn(parts[0]), TypeError, "closed");
});

Deno.test("multipart delivers what has come, and closes when left", async () => {
  const source = manualSource();
  source.send("--b-b\r\nA: 1\r\n\r\n");
  for await (const part of multipart(source.stream, { boundary })) {
    source.send("frame");
    assertEquals(await part.read(new Uint8Array(9)), 5);
    break;
  }
  assert(source.cancelled);

  const endless = manualSource();
  endless.send("--b-b\r\n\r\nx\r\n--b-b--");
  assertEquals((await outcomeOf(endless.stream)).parts, [[undefined, "x"]]);
  assert(endless.cancelled);
});

Deno.test("multipart gives content that is full of boundaries in one piece", async () => {
  const content = "\r\n--b-b-x".repeat(1000);
  const body = utf8(`--b-b\r\n\r\nx${content}\r\n--b-b--`);
  const found = [];
  for await (const part of multipart(body, { boundary })) {
    found.push(await Array.fromAsync(part, textOf));
  }
  assertEquals(found, [[`x${content}`]]);
});

Deno.test("multipart has caps, which are exact and name their option", async () => {
  const body = utf8(
    "--b-b\r\nA: 1\r\n\r\n12345\r\n--b-b\r\nAb: 123\r\n\r\n\r\n--b-b--",
  );
  const caps = { maxParts: 2, maxHeaderBytes: 9, maxPartBytes: 5 };
  for (const size of [1, 7, 1000]) {
    assertEquals(
      (await outcomeOf(chunksOf(body, size), caps)).error,
      undefined,
    );
    for (const [option, limit] of Object.entries(caps)) {
      const options = { boundary, [option]: limit - 1 };
      const unread = await assertRejects(
        () => Array.fromAsync(multipart(chunksOf(body, size), options)),
        LimitError,
      );
      const { error } = await outcomeOf(chunksOf(body, size), options);
      assertEquals([error.option, unread.option], [option, option]);
    }
  }
  for (
    const [start, filler] of [["--b-b\r\nA: ", "x"], ["", "--b-b\r\n\r\n\r\n"]]
  ) {
    const endless = function* () {
      yield utf8(start);
      while (true) yield utf8(filler.repeat(100));
    };
    assert((await outcomeOf(endless())).error instanceof LimitError);
  }
});

Deno.test("multipart says what is wrong with a body or a source", async () => {
  const cases = [
    ["--b-b\nA: 1\n\nx\n--b-b--", DecodeError, "LF, not CRLF"],
    ["--b-b\r\nno header\r\n\r\n\r\n--b-b--", DecodeError, "part 1"],
    ["--b-b\r\nA: 1\nB: 2\r\n\r\n\r\n--b-b--", DecodeError, "CRLF"],
    [`--b-b${" ".repeat(2000)}`, DecodeError, "too long"],
    ["--other\r\n\r\nx\r\n--other--", TruncatedError, "another boundary"],
  ];
  for (const [body, type, words] of cases) {
    const { error } = await outcomeOf(utf8(body));
    assert(error instanceof type && error.message.includes(words), `${error}`);
  }
  const json = Response.json({});
  assertThrows(() => multipart(json), TypeError, "application/json");
  assert(!json.body.locked);
  assertThrows(() => multipart(utf8("")), TypeError, "`boundary`");
  assertThrows(() => multipart([], { boundary: "" }), TypeError, "boundary");
  assertThrows(() => multipart([], { boundary, maxParts: -1 }), RangeError);
});

Deno.test("an upload whose connection is lost leaves no file", async () => {
  const folder = await Deno.makeTempDir();
  const [begun, failed] = [deferred(), deferred()];
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => {
      for await (const part of multipart(request)) {
        begun.resolve();
        failed.resolve(
          await writeFileAtomic(`${folder}/a`, part).catch((e) => e),
        );
        break;
      }
      return new Response();
    },
  );
  const connection = await Deno.connect(server.addr);
  await connection.write(utf8(
    "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 999\r\n" +
      "Content-Type: multipart/form-data; boundary=b\r\n\r\n--b\r\n\r\nhalf a file",
  ));
  await begun.promise;
  connection.close();
  const error = await failed.promise;
  assert(error instanceof TruncatedError, `${error}`);
  await Deno.remove(folder);
});
