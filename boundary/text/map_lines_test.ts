import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { DecodeError, LimitError } from "../../io/errors.ts";
import { deferred } from "../../io/time/scheduling.ts";
import { toReader } from "../../io/to_reader.ts";
import { toWriter } from "../../io/to_writer.ts";
import { awkwardWriter } from "../../testing/awkward/awkward_writer.ts";
import {
  forAllSources,
  linesOf,
  textOf,
  texts,
  utf8,
  wide,
} from "../_test_util.ts";
import { mapLines } from "./map_lines.ts";

const same = (line: string) => line;

Deno.test("mapLines equals the reference", () => {
  const cases = fc.record({
    text: texts,
    loneCr: fc.boolean(),
    waits: fc.boolean(),
    maxLength: fc.constantFrom(Infinity, 10),
  });
  const map = (line: string, { number, terminated }) =>
    (line.length + number) % 3 === 0 ? null : `${number}${terminated}${line}`;
  return forAllSources(cases, 30, async (source, input, name) => {
    const { text, loneCr, waits, maxLength } = input;
    const expected = linesOf(text, loneCr).map(({ line, end }, i) => {
      const mapped = map(line, { number: i + 1, terminated: end !== "" });
      return mapped && utf8(line).length <= maxLength ? mapped + end : "";
    });
    const sink = awkwardWriter({ size: "random" });
    const writer = mapLines(
      sink,
      waits ? (line, info) => Promise.resolve(map(line, info)) : map,
      { loneCr, maxLength, overlong: "skip" },
    );
    for await (const chunk of toReader(source)) await writer.write(chunk);
    await writer.close();
    assertEquals(
      [sink.text(), sink.state],
      [expected.join(""), "closed"],
      name,
    );
  });
});

Deno.test("mapLines finds the encoding, even from a single byte", async () => {
  for (const input of [wide("\ufeffé\r\nb", "utf-16le"), utf8("a"), utf8("")]) {
    const sink = awkwardWriter();
    const writer = mapLines(sink.writable, same);
    for (const byte of input) await writer.write(Uint8Array.of(byte));
    await writer.close();
    assertEquals(sink.text(), input.length > 1 ? "é\r\nb" : textOf(input));
  }
});

Deno.test("mapLines takes a write that is larger than the window", async () => {
  const text = "a line\r\n".repeat(30_000);
  const sink = awkwardWriter({ size: Infinity });
  await using writer = mapLines(sink, (line) => line.toUpperCase());
  await writer.write(utf8(text));
  assert(sink.text() === text.toUpperCase());
});

Deno.test("mapLines sends what is ready while the function waits", async () => {
  const sent = deferred<string>();
  const got: string[] = [];
  const sink = toWriter((chunk) => {
    got.push(textOf(chunk));
    sent.resolve("b");
  });
  await using writer = mapLines(sink, (it) => it === "a" ? it : sent.promise);
  await writer.write(utf8("a\nb\n"));
  assertEquals(got, ["a\n", "b\n"]);
});

Deno.test("mapLines aborts the sink after the lines before a failure", async () => {
  const fail = () => JSON.parse("{");
  const cases = [
    [SyntaxError, "", "x\n", fail],
    [SyntaxError, "", "x", () => Promise.resolve().then(fail)],
    [TypeError, "line 2", "x\n", () => undefined],
    [LimitError, "line 2", "too long", same],
    [DecodeError, "line 2", "\xff\n", same],
  ];
  for (const [type, words, second, fn] of cases) {
    const sink = awkwardWriter();
    const writer = mapLines(sink, (it) => it === "ok" ? it : fn(it), {
      maxLength: 5,
    });
    const bytes = Uint8Array.from(`ok\n${second}`, (c) => c.charCodeAt(0));
    const error = await assertRejects(
      () => writer.write(bytes).then(() => writer.close()),
      type,
      words,
    );
    assertEquals([sink.text(), sink.state], ["ok\n", "aborted"]);
    assert(sink.reason === error);
  }
});

Deno.test("mapLines drops the unterminated rest when it is aborted", async () => {
  const sink = awkwardWriter();
  const writer = mapLines(sink, same);
  await writer.write(utf8("a\nb"));
  await writer.abort();
  assertEquals([sink.text(), sink.state], ["a\n", "aborted"]);
});

Deno.test("mapLines ends at an abort while the function hangs", async () => {
  const controller = new AbortController();
  const sink = awkwardWriter();
  const writer = mapLines(sink, () => {
    controller.abort(new Error("enough"));
    return new Promise(() => {});
  }, { signal: controller.signal });
  await assertRejects(() => writer.write(utf8("a\n")), Error, "enough");
  assertEquals(sink.state, "aborted");
});

Deno.test("mapLines fails when its sink does", async () => {
  const writer = mapLines(awkwardWriter({ failAt: 1 }), same);
  await assertRejects(() => writer.write(utf8("a\n")), Error, "at byte 1");
});

Deno.test("mapLines checks its arguments before it locks the sink", () => {
  const sink = new WritableStream();
  assertThrows(() => mapLines(sink, "fn"), TypeError, "function");
  assertThrows(() => mapLines(sink, same, { maxLength: -1 }), RangeError);
  assertThrows(() => mapLines(sink, same, { signal: 1 }), TypeError, "signal");
  assert(!sink.locked);
});
