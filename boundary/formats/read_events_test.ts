import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { LimitError } from "../../io/errors.ts";
import { forAllSources, manualSource, outcomeOf, utf8 } from "../_test_util.ts";
import { readEvents } from "./read_events.ts";

/** The standard's rules, on a whole text. */
function eventsOf(text) {
  const events = [];
  let [type, data, id] = ["", "", ""];
  for (
    const line of text.replace(/^\ufeff/, "").split(/\r\n|\r|\n/).slice(0, -1)
  ) {
    const [, field, value] = /^([^:]*):? ?(.*)$/s.exec(line);
    if (line === "") {
      if (data) {
        events.push({ type: type || "message", data: data.slice(0, -1), id });
      }
      type = data = "";
    } else if (field === "data") data += `${value}\n`;
    else if (field === "event") type = value;
    else if (field === "id" && !value.includes("\0")) id = value;
  }
  return events;
}

const line = fc.tuple(
  fc.constantFrom(
    "data",
    "data",
    "data",
    "",
    "",
    "",
    "id",
    "event",
    "retry",
    "Data",
    "datas",
    " id",
    "\ufeffdata",
  ),
  fc.constantFrom(
    "",
    "",
    ":",
    ": ",
    ":x",
    ":  é😀",
    ": a:b",
    ": \0",
    ": 15",
    ":\u2028",
  ),
  fc.constantFrom("\n", "\n", "\r\n", "\r", "\n\n"),
).map((parts) => parts.join(""));
const streams = fc.array(line, { maxLength: 14, size: "max" })
  .map((lines) => lines.join(""));

Deno.test("readEvents follows the standard, however the input is chunked", () =>
  forAllSources(
    fc.record({ text: streams }),
    40,
    async (source, { text }, name) => {
      assertEquals(
        await Array.fromAsync(readEvents(source)),
        eventsOf(text),
        name,
      );
    },
  ));

Deno.test("readEvents gives only whole events of a stream cut at any byte", () =>
  fc.assert(
    fc.asyncProperty(streams, async (text) => {
      const [bytes, all] = [utf8(text), eventsOf(text)];
      for (let at = 0; at <= bytes.length; at++) {
        const head = bytes.subarray(0, at);
        const got = await Array.fromAsync(readEvents(head));
        const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
        assertEquals(got, eventsOf(decoder.decode(head)));
        assertEquals(got, all.slice(0, got.length));
        const halves = readEvents([head, bytes.subarray(at)]);
        assertEquals(await Array.fromAsync(halves), all);
      }
    }),
    { seed: 1, numRuns: 20 },
  ));

Deno.test("readEvents keeps the id, resets the type, and always reads UTF-8", async () => {
  const body = new Response(
    new Blob([
      "\ufeffid: 1\r\nevent: add\r\ndata: é\r\ndata\r\n\r\n",
      "event: lost\n\n: ping\n\ndata:  ",
      Uint8Array.of(0xff),
      "\n\nid\ndata\r\r",
    ]),
    { headers: { "content-type": "text/event-stream; charset=latin1" } },
  );
  assertEquals(await Array.fromAsync(readEvents(body)), [
    { type: "add", data: "é\n", id: "1" },
    { type: "message", data: " \ufffd", id: "1" },
    { type: "message", data: "", id: "" },
  ]);
});

Deno.test("readEvents delivers at the blank line, and closes when left", async () => {
  for (const end of ["\n", "\r", "\r\n"]) {
    const source = manualSource();
    source.send(`data: a${end}${end}`);
    for await (const batch of readEvents(source.stream).batches()) {
      assertEquals(batch, [{ type: "message", data: "a", id: "" }]);
      break;
    }
    assert(source.cancelled);
  }
});

Deno.test("readEvents caps an event, of one line or of endless ones", async () => {
  for (const filler of ["data: é\n", "data\n", "x"]) {
    const chunks = function* () {
      yield utf8("data: fits\n\n");
      while (true) yield utf8(filler);
    };
    const { got, error } = await outcomeOf(
      readEvents(chunks(), { maxLength: 100 }),
    );
    assertEquals(got.map(({ data }) => data), ["fits"]);
    assert(error instanceof LimitError && error.option === "maxLength");
  }
  assertThrows(
    () => readEvents([], { maxLength: -1 }),
    RangeError,
    "maxLength",
  );
});
