import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { readUntil } from "../boundary/mod.ts";
import { readExactly } from "../copy/mod.ts";
import { assertBytes, noise } from "../io/_test_tools.ts";
import { keepOpen } from "../io/reader.ts";
import { awkwardReader } from "../testing/awkward/awkward_reader.ts";
import { seeded } from "../testing/random.ts";
import { allWays } from "./_test_inputs.ts";
import {
  assertTrace,
  bytesOf,
  latin1,
  Model,
  sharedCalls,
  textOf,
  trace,
} from "./_test_model.ts";
import { ByteCursor } from "./mod.ts";

const ALPHABET = ["a", "b", "\r", "\n", "\0", "\xff"];

/** The cursor with the model's characters in place of bytes. */
function inCharacters(cursor: ByteCursor) {
  const inward = (value: unknown): unknown =>
    typeof value === "string"
      ? bytesOf(value)
      : typeof value === "function"
      ? (byte: number) => value(String.fromCharCode(byte))
      : Array.isArray(value)
      ? value.map(inward)
      : value;
  const outward = (name: string, value: unknown) =>
    value instanceof Uint8Array
      ? latin1(value)
      : typeof value === "number" && /^(peek|next)/.test(name)
      ? String.fromCharCode(value)
      : typeof value === "string"
      ? value.replaceAll("\ufffd", "\xff")
      : value;
  return new Proxy(cursor, {
    get(_, name: string) {
      const member = Reflect.get(cursor, name);
      if (typeof member !== "function") return member;
      return async (...args: unknown[]) =>
        outward(name, await member.apply(cursor, args.map(inward)));
    },
  });
}

Deno.test("ByteCursor equals the model under every source and cut", () =>
  fc.assert(
    fc.asyncProperty(
      textOf(ALPHABET, 30),
      fc.array(sharedCalls(ALPHABET), { maxLength: 16, size: "max" }),
      fc.constantFrom(Infinity, 1, 4),
      fc.nat(),
      async (text, calls, maxLength, seed) => {
        const model = new Model(text, maxLength);
        const expected = await trace(model, calls);
        for (const { name, source } of allWays(bytesOf(text), seed)) {
          const cursor = new ByteCursor(source, { maxLength });
          assertTrace(await trace(inCharacters(cursor), calls), expected, name);
          let rest = "";
          for await (const chunk of cursor) rest += latin1(chunk);
          assertEquals(rest, model.rest, name);
        }
      },
    ),
    { seed: 1, numRuns: 60 },
  ));

Deno.test("ByteCursor keeps bytes and position while its buffer moves", async () => {
  // A line end every 85 bytes or so, a third of them CRLF.
  const whole = noise(3_000_000).map((byte, i, all) =>
    byte === 1 ? 13 : all[i - 1] === 1 ? 10 : byte
  );
  const expected = { offset: 0, line: 1, column: 1 };
  const random = seeded(2);
  await using cursor = new ByteCursor(
    awkwardReader(whole, { size: 40_000, reuse: true }),
  );
  const ways = [
    (count: number) => cursor.readExactly(count),
    (count: number) => readExactly(cursor, count),
    async (count: number) => {
      const buffer = new Uint8Array(count);
      return (await readUntil(cursor, "nowhere to be found", { buffer })).bytes;
    },
    async (count: number) => {
      await using inner = new ByteCursor(keepOpen(cursor));
      await inner.fill(count + 50_000);
      return await inner.readExactly(count);
    },
    async (count: number) => {
      const bytes = await cursor.peekExactly(count + random(500_000));
      await cursor.advance(count);
      return bytes.subarray(0, count);
    },
  ];
  while (expected.offset < 2_000_000) {
    const count = 1 + random(2 ** random(19));
    const part = whole.subarray(expected.offset, expected.offset + count);
    assertBytes(await ways[random(ways.length)]!(count), part);
    for (const byte of part) {
      const inCrLf = byte === 10 && whole[expected.offset - 1] === 13;
      const ends = byte === 10 || byte === 13;
      if (ends && !inCrLf) expected.line++;
      expected.column = ends ? 1 : expected.column + 1;
      expected.offset++;
    }
    assertEquals(cursor.position, expected);
  }
});

Deno.test("ByteCursor takes back more bytes than it has kept", async () => {
  const whole = new Uint8Array(1_000_000).map((_, i) =>
    i % 10 === 9 ? 10 : i % 7 + 48
  );
  await using cursor = new ByteCursor(whole);
  const inner = new ByteCursor(keepOpen(cursor));
  await inner.fill(whole.length);
  await inner.advance(20);
  await inner.close();
  assertEquals(cursor.position, { offset: 20, line: 3, column: 1 });
  assertBytes(await cursor.readExactly(999_975), whole.subarray(20, -5));
  assertEquals(cursor.position, { offset: 999_995, line: 100_000, column: 6 });
});
