import { assertEquals } from "@std/assert";
import type { Fault } from "../mod.ts";
import { selectRange } from "./select_range.ts";

const BEFORE = "Tue, 31 Dec 2019 23:59:59 GMT";
const MODIFIED = "Wed, 01 Jan 2020 00:00:00 GMT";
const AFTER = "Wed, 01 Jan 2020 00:00:01 GMT";
const OWN = { "etag": '"v"', "last-modified": MODIFIED, "date": AFTER };
const WHOLE = "200 0-100";

function choose(
  asked: Record<string, string>,
  { own = {}, size = 100, faults = [] as Fault[], method = "GET" } = {},
) {
  const request = { method, headers: new Headers(asked) };
  const headers = new Headers({ ...OWN, ...own });
  const { status, start, end } = selectRange(request, headers, size, faults);
  return status < 300 ? `${status} ${start}-${end}` : `${status}`;
}

Deno.test("selectRange() reads Range", () => {
  for (
    const [range, expected] of Object.entries({
      "bytes=0-0": "206 0-1",
      "bytes=10-19": "206 10-20",
      "BYTES=10-": "206 10-100",
      "bytes=99-500": "206 99-100",
      "bytes=-10": "206 90-100",
      "bytes=-500": "206 0-100",
      "bytes=100-": "416",
      "bytes=99999999999999999999-": "416",
      "bytes=-0": "416",
      "bytes=-": WHOLE,
      "bytes=5-4": WHOLE,
      "bytes=0-1,5-6": WHOLE,
      "lines=0-1": WHOLE,
    })
  ) assertEquals(choose({ range }), expected, range);
  assertEquals(choose({ range: "bytes=0-" }, { size: 0 }), "416");
  for (const method of ["HEAD", "POST"]) {
    assertEquals(choose({ range: "bytes=1-" }, { method }), WHOLE);
  }
});

Deno.test("selectRange() continues only for a strong validator", () => {
  for (
    const [validator, own, expected] of [
      ['"v"', {}, "206 1-100"],
      [MODIFIED, {}, "206 1-100"],
      ['"other"', {}, WHOLE],
      ['W/"v"', {}, WHOLE],
      ['W/"v"', { etag: 'W/"v"' }, WHOLE],
      [AFTER, {}, WHOLE],
      [MODIFIED, { date: MODIFIED }, WHOLE],
    ] as const
  ) {
    const asked = { "range": "bytes=1-", "if-range": validator };
    assertEquals(choose(asked, { own }), expected, validator);
  }
});

Deno.test("selectRange() weighs conditions in the standard's order", () => {
  for (
    const [asked, expected] of [
      [{ "if-match": '"a", "v"' }, WHOLE],
      [{ "if-match": "*" }, WHOLE],
      [{ "if-match": 'W/"v"' }, "412"],
      [{ "if-match": '"a"', "if-none-match": '"v"' }, "412"],
      [{ "if-match": '"v"', "if-unmodified-since": BEFORE }, WHOLE],
      [{ "if-unmodified-since": BEFORE }, "412"],
      [{ "if-unmodified-since": MODIFIED }, WHOLE],
      [{ "if-none-match": '"a", W/"v"', "range": "bytes=1-" }, "304"],
      [{ "if-none-match": '"a"', "if-modified-since": AFTER }, WHOLE],
      [{ "if-modified-since": MODIFIED }, "304"],
      [{ "if-modified-since": BEFORE }, WHOLE],
      [{ "if-modified-since": "never" }, WHOLE],
    ] as const
  ) assertEquals(choose(asked), expected, JSON.stringify(asked));
});

Deno.test("selectRange() bends a range, but never out of the content", () => {
  const table: [Fault, string][] = [
    [{ effect: "ignore-range" }, WHOLE],
    [{ effect: "shift-range", by: 3 }, "206 13-20"],
    [{ effect: "shift-range", by: -3 }, "206 7-20"],
    [{ effect: "shift-range", by: -500 }, "206 0-20"],
    [{ effect: "shift-range", by: 500 }, "206 99-100"],
    [{ effect: "short-range", length: 4 }, "206 10-14"],
    [{ effect: "short-range", length: 500 }, "206 10-20"],
  ];
  for (const [fault, expected] of table) {
    const faults = [fault];
    assertEquals(choose({ range: "bytes=10-19" }, { faults }), expected);
    assertEquals(choose({}, { faults }), WHOLE);
  }
});
