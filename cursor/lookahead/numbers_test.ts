import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  decodeVarint,
  decodeVarint32,
  encodeVarint,
} from "@std/encoding/varint";
import * as fc from "fast-check";
import { DecodeError, TruncatedError } from "../../io/errors.ts";
import { allWays, hex, join } from "../_test_inputs.ts";
import { ByteCursor, type NumberFormat } from "../mod.ts";

const FORMATS = [
  "int8",
  "uint8",
  ...["be", "le"].flatMap((order) => [
    ...[16, 24, 32, 64].flatMap((n) => [`int${n}${order}`, `uint${n}${order}`]),
    ...[16, 32, 64].map((n) => `float${n}${order}`),
  ]),
] as NumberFormat[];

const bitsOf = (format: string) => Number(/\d+/.exec(format)![0]);

function numberOf(format: string, bytes: Uint8Array) {
  const bits = bitsOf(format);
  const big = bytes.slice(0, bits / 8);
  if (format.endsWith("le")) big.reverse();
  if (format.startsWith("float")) {
    return new DataView(big.buffer)[`getFloat${bits as 16 | 32 | 64}`](0);
  }
  const whole = big.reduce((sum, byte) => sum << 8n | BigInt(byte), 0n);
  const value = format.startsWith("int") ? BigInt.asIntN(bits, whole) : whole;
  return bits === 64 ? value : Number(value);
}

Deno.test("Numbers of each format are read under every source and cut", async () => {
  for (const [seed, format] of FORMATS.entries()) {
    const size = bitsOf(format) / 8;
    const input = fc.uint8Array({ minLength: 2 * size, maxLength: 2 * size });
    await fc.assert(
      fc.asyncProperty(input, async (bytes) => {
        const first = numberOf(format, bytes);
        const second = numberOf(format, bytes.subarray(size));
        for (const { name, source } of allWays(bytes, seed)) {
          const cursor = new ByteCursor(source);
          const seen = [
            await cursor.peekNumber(format),
            await cursor.readNumber(format),
            await cursor.fill(size) && cursor.readNumberSync(format),
            await cursor.next(),
          ];
          assertEquals(
            seen,
            [first, first, second, null],
            `${format}, ${name}`,
          );
        }
      }),
      { seed, numRuns: 2 },
    );
  }
});

Deno.test("Every float16 is read as DataView reads it", async () => {
  const all = Uint16Array.from({ length: 0x10000 }, (_, i) => i);
  const view = new DataView(all.buffer);
  const cursor = new ByteCursor(new Uint8Array(all.buffer));
  await cursor.fill(all.byteLength);
  const wrong = all.filter((i) =>
    !Object.is(cursor.readNumberSync("float16le"), view.getFloat16(2 * i, true))
  );
  assertEquals([...wrong], []);
});

Deno.test("A number that is cut off is a TruncatedError, and consumes nothing", async () => {
  const cursor = new ByteCursor(hex("01 02 03"));
  const error = await assertRejects(
    () => cursor.readNumber("uint32be"),
    TruncatedError,
    "uint32be at offset 0",
  );
  assertEquals([error.received, error.expected], [3, 4]);
  assertThrows(() => cursor.readNumberSync("uint32be"), RangeError);
  assertEquals(await cursor.readNumber("uint24be"), 0x010203);
});

Deno.test("An unknown number format is named", async () => {
  const cursor = new ByteCursor(hex("01 02"));
  await assertRejects(
    () => cursor.readNumber("uint16" as never),
    TypeError,
    '"uint16"',
  );
});

/** Whole numbers of every width up to `bits`. */
const upTo = (bits: number) =>
  fc.tuple(fc.bigInt(0n, 2n ** BigInt(bits) - 1n), fc.nat(bits))
    .map(([value, shift]) => value >> BigInt(shift));

for (
  const [method, bits, decode] of [
    ["readVarint", 64, decodeVarint],
    ["readVarint32", 32, decodeVarint32],
  ] as const
) {
  Deno.test(`${method} agrees with @std/encoding under every source and cut`, () => {
    const edges = Array.from({ length: bits + 1 }, (_, n) => 2n ** BigInt(n))
      .flatMap((power) => [power - 1n, power]).slice(0, -1);
    return fc.assert(
      fc.asyncProperty(
        fc.array(upTo(bits), { maxLength: 4 }),
        async (values) => {
          const bytes = join(...values.map((value) => encodeVarint(value)[0]));
          const expected = [];
          for (let offset = 0; offset < bytes.length;) {
            expected.push(decode(bytes, offset));
            offset = expected.at(-1)![1];
          }
          const ways = values === edges
            ? [{ name: "whole", source: bytes }]
            : allWays(bytes);
          for (const { name, source } of ways) {
            const cursor = new ByteCursor(source);
            const seen = [];
            for (const _ of values) {
              seen.push([await cursor[method](), cursor.position.offset]);
            }
            assertEquals(seen, expected, name);
            assertEquals(
              seen.map(([value]) => BigInt(value!)),
              values,
              name,
            );
          }
        },
      ),
      { seed: bits, numRuns: 20, examples: [[edges]] },
    );
  });
}

Deno.test("A varint that is too wide or cut off fails, and consumes nothing", async () => {
  const cases = [
    ["readVarint", "ff".repeat(9) + "02", DecodeError],
    ["readVarint", "80".repeat(10) + "00", DecodeError],
    ["readVarint32", "ffffffff10", DecodeError],
    ["readVarint32", "8080808080 00", DecodeError],
    ["readVarint", "8080", TruncatedError],
    ["readVarint32", "", TruncatedError],
  ] as const;
  for (const [method, digits, type] of cases) {
    for (const { source } of allWays(hex("00" + digits))) {
      const cursor = new ByteCursor(source);
      await cursor.next();
      await assertRejects(() => cursor[method](), type, "varint at offset 1");
      assertEquals(cursor.position.offset, 1);
    }
  }
});
