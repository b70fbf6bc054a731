import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import {
  forAllSources,
  manualSource,
  outcomeOf,
  utf8,
  wide,
} from "../_test_util.ts";
import { jsonLines } from "./json_lines.ts";

const record = fc.record({
  value: fc.jsonValue({ maxDepth: 1, stringUnit: "grapheme" })
    .map((value) => JSON.parse(JSON.stringify([value]))),
  end: fc.constantFrom("\n", "\r\n", "\n\n", " \n\t \r\n"),
});
const files = fc.array(record, { maxLength: 4 }).map((records) => ({
  values: records.map(({ value }) => value),
  text: records.map(({ value, end }) => JSON.stringify(value) + end).join(""),
}));

Deno.test("jsonLines gives the values, however the input is chunked", () =>
  forAllSources(files, 15, async (source, { values }, name) => {
    assertEquals(await Array.fromAsync(jsonLines(source)), values, name);
  }));

Deno.test("jsonLines fails for a cut at any byte inside a record", () =>
  fc.assert(
    fc.asyncProperty(files, async ({ text, values }) => {
      const bytes = utf8(text);
      const records = values.map((value) => JSON.stringify(value));
      for (let at = 0; at <= bytes.length; at++) {
        const head = bytes.subarray(0, at);
        const lines = new TextDecoder().decode(head).split("\n");
        const begun = lines.map((line) => line.trim()).filter(Boolean);
        const whole = begun.filter((line, i) => line === records[i]).length;
        const { got, error } = await outcomeOf(jsonLines(head));
        assertEquals(got, values.slice(0, whole));
        assertEquals(
          error?.line,
          whole < begun.length ? lines.length : undefined,
        );
      }
    }),
    { seed: 2, numRuns: 15 },
  ));

Deno.test("jsonLines names a bad line after the good ones, and closes", async () => {
  const source = manualSource();
  source.send('null\n\n0\n{"a":\x1b[2J\n3\n');
  const { got, error } = await outcomeOf(jsonLines(source.stream));
  assertEquals(got, [null, 0]);
  assert(error instanceof SyntaxError && error.cause instanceof SyntaxError);
  assertMatch(error.message, /^Cannot parse line 4 as JSON: \P{Cc}+$/u);
  assert(source.cancelled);
  const cut = await outcomeOf(jsonLines(utf8('{"a"')));
  assertMatch(cut.error.message, /may be cut off$/);
});

Deno.test("jsonLines reports what it skips, by the numbers of the input", async () => {
  const bad = [];
  const values = jsonLines(utf8(`1\n"${"x".repeat(50)}"\noops\n2\n{`), {
    maxLength: 20,
    overlong: "skip",
    onBadRecord: ({ line, text, error }) => bad.push([line, text, error.line]),
  });
  assertEquals(await Array.fromAsync(values), [1, 2]);
  assertEquals(bad, [[3, "oops", 3], [5, "{", 5]]);

  const enough = new Error("enough");
  const onBadRecord = () => {
    throw enough;
  };
  assertEquals(await outcomeOf(jsonLines(utf8("1\nx\n2"), { onBadRecord })), {
    got: [1],
    error: enough,
  });
  assertThrows(() => jsonLines([], { onBadRecord: true }), TypeError);
});

Deno.test("jsonLines reads UTF-16, and files that were joined", async () => {
  const saved = wide('\ufeff{"a":"é"}\r\n\ufeff[1]\r\n', "utf-16le");
  assertEquals(await Array.fromAsync(jsonLines(saved)), [{ a: "é" }, [1]]);
});

Deno.test("jsonLines never parses the rest of a source that fails", async () => {
  const lost = new Error("lost");
  function* chunks() {
    yield utf8("1\n23");
    throw lost;
  }
  assertEquals(await outcomeOf(jsonLines(chunks())), { got: [1], error: lost });
});
