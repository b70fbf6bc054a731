import { assert, assertEquals, assertFalse, assertRejects } from "@std/assert";
import { assertBytes, bytes, noise, text } from "../../io/_test_tools.ts";
import { LimitError, toReader, TruncatedError } from "../../io/reader.ts";
import { awkwardReader, awkwardSources } from "../../testing/mod.ts";
import { discard } from "./discard.ts";
import { readAll } from "./read_all.ts";
import { readExactly } from "./read_exactly.ts";

Deno.test("readAll, readExactly and discard agree on every source", async () => {
  for (const data of [noise(0), noise(1), noise(999)]) {
    const maxBytes = data.length;
    for (const { name, source } of awkwardSources(data)) {
      assertBytes(await readAll(source, { maxBytes }), data, name);
    }
    for (const { name, source } of awkwardSources(data)) {
      assertBytes(await readExactly(source, maxBytes), data, name);
    }
    for (const { name, source } of awkwardSources(data)) {
      assertEquals(await discard(source), maxBytes, name);
    }
  }
});

Deno.test("readAll returns an array of its own, with no slack", async () => {
  const data = noise(3_333_333);
  for (const source of [data, [data], awkwardReader(data, { size: 70_001 })]) {
    const all = await readAll(source);
    assertBytes(all, data);
    assert(all.buffer !== data.buffer && all.buffer.byteLength === all.length);
  }
});

Deno.test("readAll fails past its cap, and closes the source", async () => {
  const source = awkwardReader("abcde");
  await assertRejects(
    () => readAll(source, { maxBytes: 4 }),
    LimitError,
    "maxBytes (4 bytes)",
  );
  assert(source.closed);
});

Deno.test("readAll leaves the source open and unlocked", async () => {
  const [reader, stream] = [awkwardReader("a"), new Blob(["a"]).stream()];
  await Promise.all([readAll(reader), readAll(stream)]);
  assertFalse(reader.closed || stream.locked);
});

Deno.test("readExactly leaves the rest, and tells a short end", async () => {
  const reader = toReader([bytes("abcde")]);
  assertEquals(text(await readExactly(reader, 2)), "ab");
  const error = await assertRejects(
    () => readExactly(reader, 2 ** 50),
    TruncatedError,
  );
  assertEquals([error.received, error.expected], [3, 2 ** 50]);
});

Deno.test("discard of an endless source ends at its timeout", async () => {
  const endless = { read: (p) => Promise.resolve(p.length) };
  await assertRejects(
    () => discard(endless, { timeout: 10 }),
    Error,
    "timeout (10 ms)",
  );
});
