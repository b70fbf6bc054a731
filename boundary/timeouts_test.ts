import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { discard } from "../copy/mod.ts";
import { TimeoutError } from "../io/errors.ts";
import { manualSource, utf8 } from "./_test_util.ts";
import {
  jsonLines,
  lines,
  multipart,
  readEvents,
  split,
  splitParts,
} from "./mod.ts";

const SPLITTERS = {
  lines,
  jsonLines,
  readEvents,
  split: (source, options) => split(source, "\n", options),
  splitParts: (source, options) => splitParts(source, "\n", options),
  multipart: (source, options) =>
    multipart(source, { boundary: "b", ...options }),
};
const STARTS = { multipart: "--b\r\n\r\nhalf" };

async function drain(items, readsParts) {
  for await (const item of items) {
    if (readsParts && item.readable) await discard(item);
  }
}

for (const [name, open] of Object.entries(SPLITTERS)) {
  Deno.test(`${name} takes time limits, and closes its source at them`, async () => {
    for (
      const [option, phase] of [["idleTimeout", "read"], ["timeout", "total"]]
    ) {
      for (
        const [start, readsParts] of [["", false], ["12", false], ["12", true]]
      ) {
        const source = manualSource();
        source.send(start && (STARTS[name] ?? start));
        const items = open(source.stream, { [option]: 5 });
        const error = await assertRejects(
          () => drain(items, readsParts),
          TimeoutError,
        );
        assertEquals(error.phase, phase);
        assert(source.cancelled);
      }
      assertThrows(() => open([], { [option]: -1 }), RangeError, option);
    }
  });

  Deno.test(`${name} ends by timeout a source that never waits`, async () => {
    function* endless() {
      while (true) yield utf8("1\n");
    }
    await assertRejects(
      () => drain(open(endless(), { timeout: 5 })),
      TimeoutError,
    );
  });

  Deno.test(`${name} says what to pass for a stream of strings`, async () => {
    const strings = ReadableStream.from(["1\n"]);
    await assertRejects(
      () => drain(open(strings)),
      TypeError,
      "TextEncoderStream",
    );
  });
}

Deno.test("idleTimeout does not run while the loop's body does", async () => {
  const found = [];
  for await (
    const line of lines([utf8("a\n"), utf8("b\n")], { idleTimeout: 5 })
  ) {
    found.push(await new Promise((resolve) => setTimeout(resolve, 20, line)));
  }
  assertEquals(found, ["a", "b"]);
});
