import {
  assert,
  assertEquals,
  assertNotEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { assertBytes, delay, noise, text } from "../../io/_test_tools.ts";
import { concat } from "../../io/chunks/bytes.ts";
import { type AwkwardReader, awkwardReader } from "./awkward_reader.ts";

const FACES = {
  async *"read()"(reader: AwkwardReader) {
    const p = new Uint8Array(65536);
    for (let n; (n = await reader.read(p)) !== null;) yield p.slice(0, n);
  },
  "for await": (reader: AwkwardReader) => reader,
  "readable": (reader: AwkwardReader) => reader.readable,
};

for (const [face, chunksOf] of Object.entries(FACES)) {
  const open = (...args: Parameters<typeof awkwardReader>) =>
    chunksOf(awkwardReader(...args));

  Deno.test(`awkwardReader() cuts as told (${face})`, async () => {
    for (
      const [options, expected] of [
        [{}, "a|b|c"],
        [{ size: 2 }, "ab|c"],
        [{ size: Infinity }, "abc"],
        [{ size: 2, empty: true }, "|ab||c|"],
        [{ failAt: 4, stallAt: 4 }, "a|b|c"],
      ] as const
    ) {
      const parts = await Array.fromAsync(open("abc", options), text);
      assertEquals(parts.join("|"), expected);
    }
  });

  Deno.test(`awkwardReader() repeats its random cuts (${face})`, async () => {
    const data = noise(20_000);
    async function sizes(seed: number) {
      const parts = await Array.fromAsync(open(data, { size: "random", seed }));
      assertBytes(concat(parts), data);
      return parts.map(({ length }) => length);
    }
    const first = await sizes(1);
    assert(first.includes(1) && first.some((size) => size > 1000));
    assertEquals(await sizes(1), first);
    assertNotEquals(await sizes(2), first);
  });

  Deno.test(`awkwardReader() fails at the exact byte (${face})`, async () => {
    const error = new Error("mine");
    for (const failAt of [0, 3, 5]) {
      let seen = "";
      const thrown = await assertRejects(async () => {
        const chunks = open("hello", { size: 2, failAt, error });
        for await (const chunk of chunks) seen += text(chunk);
      });
      assertStrictEquals(thrown, error);
      assertEquals(seen, "hello".slice(0, failAt));
    }
  });

  Deno.test(`awkwardReader() never settles past stallAt (${face})`, async () => {
    const reader = awkwardReader("hello", { size: 9, stallAt: 3 });
    const chunks = chunksOf(reader)[Symbol.asyncIterator]();
    assertEquals(text((await chunks.next()).value), "hel");
    const next = chunks.next();
    await delay(0);
    reader.close();
    assertEquals(await Promise.race([next, delay(0)]), undefined);
  });
}

Deno.test("awkwardReader() catches code that keeps a lent buffer", async () => {
  const open = () => awkwardReader("abcd", { size: 2, reuse: true });
  assertEquals(await Array.fromAsync(open(), text), ["ab", "cd"]);
  const kept = concat(await Array.fromAsync(open()));
  assertEquals([...kept], [0xa5, 0xa5, 0xa5, 0xa5]);
  const p = new Uint8Array(4);
  assertEquals([await open().read(p), ...p], [2, 97, 98, 0xa5, 0xa5]);
});

Deno.test("awkwardReader() tells how it was used", async () => {
  for (const face of ["for await", "readable"] as const) {
    const reader = awkwardReader("hello");
    for await (const _ of FACES[face](reader)) break;
    assertEquals([reader.offset, reader.closed], [1, true]);
    await assertRejects(() => reader.read(new Uint8Array(1)), TypeError);
  }
});

Deno.test("awkwardReader() copies its content and fits the buffer", async () => {
  const content = new Uint8Array([1, 2, 3]);
  const reader = awkwardReader(content, { size: Infinity });
  content.fill(0);
  const p = new Uint8Array(2);
  assertEquals([await reader.read(p), ...p], [2, 1, 2]);
});

Deno.test("awkwardReader() checks its arguments", () => {
  assertThrows(() => awkwardReader([1] as never), TypeError, "content");
  for (const name of ["size", "seed", "failAt", "stallAt"]) {
    assertThrows(() => awkwardReader("", { [name]: 0.5 }), RangeError, name);
  }
});
