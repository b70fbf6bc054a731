import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { everyCut } from "../../testing/awkward/every_cut.ts";
import { FAMILIES, type Family, hex, join } from "../_test_inputs.ts";
import { textOf } from "../_test_model.ts";
import { ChunkDecoder } from "./decoder.ts";

function decode(
  encoding: string,
  invalid: "error" | "replace",
  chunks: Uint8Array[],
) {
  const decoder = new ChunkDecoder({ encoding, bomLength: 0 }, invalid);
  let text = "";
  for (const chunk of [...chunks, null]) {
    const piece = decoder.decode(chunk);
    assert(piece.isWellFormed(), "A surrogate pair is split");
    text += piece;
    chunk?.fill(0xa5);
  }
  const error = decoder.failed ? decoder.error() : undefined;
  return { text, offset: error?.offset, message: error?.message };
}

function* cuts(bytes: Uint8Array) {
  yield* everyCut(bytes, { maxChunks: 2 });
  yield [...bytes].map((byte) => Uint8Array.of(byte));
}

function wholeText(encoding: string, bytes: Uint8Array) {
  if (!encoding.startsWith("utf-32")) {
    return new TextDecoder(encoding, { ignoreBOM: true }).decode(bytes);
  }
  let text = "";
  const view = new DataView(bytes.buffer);
  for (let i = 0; i + 4 <= bytes.length; i += 4) {
    const point = view.getUint32(i, encoding === "utf-32le");
    text += String.fromCodePoint(point > 0x10ffff ? 0xfffd : point)
      .toWellFormed();
  }
  return bytes.length % 4 ? text + "\ufffd" : text;
}

/** Valid pieces and stray bytes in any order. No piece is a U+FFFD itself. */
function damaged({ alphabet, encode, bad, half }: Family) {
  const valid = alphabet.filter((rune) => rune !== "\ufffd").map(encode);
  const strays = new Set([...join(...valid), 0xc0, 0xe0, 0xed, 0xf4, 0xff]);
  const piece = fc.oneof(
    { weight: 4, arbitrary: fc.constantFrom(...valid) },
    fc.constantFrom(...strays).map((byte) => Uint8Array.of(byte)),
    fc.constantFrom(bad ?? hex(""), half ?? hex("")),
  );
  return fc.array(piece).map((pieces) => join(...pieces));
}

for (const [seed, family] of FAMILIES.entries()) {
  const { encoding, alphabet, encode, bad, half } = family;

  Deno.test(`${encoding}: damaged text decodes as the whole does, at every cut`, () =>
    fc.assert(
      fc.property(damaged(family), (bytes) => {
        const whole = wholeText(encoding, bytes);
        const strict = decode(encoding, "error", [bytes.slice()]);
        assertEquals(strict.text, whole.split("\ufffd")[0]);
        assertEquals(strict.offset !== undefined, whole.includes("\ufffd"));
        for (const chunks of cuts(bytes)) {
          assertEquals(decode(encoding, "replace", chunks).text, whole);
        }
        for (const chunks of cuts(bytes)) {
          assertEquals(decode(encoding, "error", chunks), strict);
        }
      }),
      { seed, numRuns: 40 },
    ));

  if (!bad) continue;
  Deno.test(`${encoding}: the error has the offset of the bad bytes, at every cut`, () =>
    fc.assert(
      fc.property(textOf(alphabet, 10), fc.boolean(), (text, cutOff) => {
        const good = encode(text);
        const flaw = cutOff && half || join(bad, encode("ab"));
        const byte = flaw[0]!.toString(16).toUpperCase().padStart(2, "0");
        for (const chunks of cuts(join(good, flaw))) {
          const { message, ...found } = decode(encoding, "error", chunks);
          assertEquals(found, { text, offset: good.length });
          assert(
            message!.includes(
              `0x${byte} at offset ${good.length} as ${encoding}`,
            ),
          );
          assertEquals(message!.includes("ends inside"), flaw === half);
        }
      }),
      { seed, numRuns: 15 },
    ));
}

Deno.test("iso-2022-jp: bad bytes after an escape are placed after it", () => {
  const cases = [
    ["61 1b2442 80", 4],
    ["61 1b2442 1b2842 61", 4],
    ["61 1b2442 47", 4],
    ["61 1b2458 61", 1],
  ] as const;
  for (const [digits, offset] of cases) {
    for (const chunks of everyCut(hex(digits))) {
      const found = decode("iso-2022-jp", "error", chunks);
      assertEquals([found.text, found.offset], ["a", offset], digits);
    }
  }
});

Deno.test("Bad bytes are found deep inside a large chunk", () => {
  for (const { encoding, alphabet, encode, bad } of FAMILIES) {
    if (!bad) continue;
    const text = alphabet.join("").repeat(1000);
    const good = encode(text);
    const found = decode(encoding, "error", [join(good, bad, good)]);
    assert(found.text === text, encoding);
    assertEquals(found.offset, good.length, encoding);
  }
});

Deno.test("utf-8: two bytes that no third could mend are not held back", () => {
  for (const digits of ["e09f", "eda0", "f08f", "f490"]) {
    const decoder = new ChunkDecoder(
      { encoding: "utf-8", bomLength: 0 },
      "replace",
    );
    assertEquals(decoder.decode(hex(digits)), "\ufffd\ufffd", digits);
  }
});
