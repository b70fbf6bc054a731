import { Readable } from "node:stream";
import { assertEquals } from "@std/assert";
import { copy, limitBytes, readAll, readExactly } from "../../copy/mod.ts";
import { turn } from "../../copy/_test_tools.ts";
import { bytes, text } from "../_test_tools.ts";
import { readUntil } from "../../boundary/mod.ts";
import { leftOf } from "./leftovers.ts";
import { keepOpen, toReader, toWriter } from "../reader.ts";

const chunks = () => ["abcde", "fg", "hijk"].map(bytes);

const SOURCES = {
  "a web stream": () => ReadableStream.from(chunks()),
  "a byte stream": () => toReader(chunks()).readable,
  "a Node stream": () => Readable.from(chunks()),
  "an iterator": () => chunks().values(),
  async *"a generator"() {
    yield* chunks();
  },
};

for (const [name, open] of Object.entries(SOURCES)) {
  Deno.test(`calls in a row on ${name} lose no byte`, async () => {
    const source = open();
    const seen = [text(await readExactly(source, 1))];
    await copy(source, toWriter((chunk) => void seen.push(text(chunk))), {
      limit: 2,
    });
    {
      await using part = limitBytes(keepOpen(source), 3);
      seen.push(text(await readAll(part)));
    }
    seen.push(text(await readExactly(source, 2)));
    seen.push(await new Response(toReader(source).readable).text());
    assertEquals(seen, ["a", "bc", "def", "gh", "ijk"]);
  });
}

Deno.test("an array of chunks starts anew with each call", async () => {
  const source = chunks();
  await readExactly(source, 1);
  assertEquals(text(await readAll(source)), "abcdefghijk");
});

Deno.test("closing a source drops what was left of it", async () => {
  const source = ReadableStream.from(chunks());
  await readExactly(source, 1);
  await toReader(source).close();
  assertEquals(text(await readAll(source)), "");
});

Deno.test("a chunk that comes too late never comes out of order", async () => {
  const gate = Promise.withResolvers();
  const source = async function* () {
    await gate.promise;
    yield* chunks();
  }();
  const first = keepOpen(source);
  const reading = first.read(new Uint8Array(9)).catch(() => "closed");
  await turn();
  await first.close();
  const second = readExactly(source, 1);
  gate.resolve();
  assertEquals([await reading, text(await second)], ["closed", "f"]);
  assertEquals(text(await readAll(source)), "ghijk");
});

for (const name of ["a web stream", "a byte stream"]) {
  Deno.test(`${name} that was read ahead and released has lost nothing`, async () => {
    const stream = SOURCES[name]();
    assertEquals(leftOf(stream), undefined);
    {
      await using reader = keepOpen(stream);
      await readUntil(reader, "b");
    }
    assertEquals(leftOf(stream), "rest");
    assertEquals(text(await readExactly(stream, 2)), "cd");
    assertEquals(
      await new Response(toReader(stream).readable).text(),
      "efghijk",
    );
    assertEquals(leftOf(stream), undefined);
  });
}
