import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { allWays, FAMILIES, join } from "./_test_inputs.ts";
import {
  assertTrace,
  type Call,
  Model,
  sharedCalls,
  textOf,
  trace,
} from "./_test_model.ts";
import { openText, RuneCursor } from "./mod.ts";

function callsOf(alphabet: string[]) {
  const delimiters = fc.array(textOf(alphabet, 2, 1), { minLength: 1 });
  const call = fc.oneof(
    { weight: 12, arbitrary: sharedCalls(alphabet) },
    { weight: 2, arbitrary: fc.tuple(fc.constant("readUntil"), delimiters) },
    { weight: 1, arbitrary: fc.constant(["readRest"]) },
  );
  return fc.array(call as fc.Arbitrary<Call>, { maxLength: 12, size: "max" });
}

/** What the stream gives, and the name of the error that ends it. */
async function drain(stream: ReadableStream<string>) {
  let text = "";
  try {
    for await (const piece of stream) text += piece;
    return [text, undefined];
  } catch (error) {
    return [text, (error as Error).name];
  }
}

for (const [i, family] of FAMILIES.entries()) {
  const { encoding, alphabet, encode, bad, half } = family;
  Deno.test(`RuneCursor equals the model in ${encoding}, under every source and cut`, () =>
    fc.assert(
      fc.asyncProperty(
        textOf(alphabet, 12),
        fc.constantFrom(undefined, undefined, bad, half),
        callsOf(alphabet),
        fc.constantFrom(Infinity, Infinity, 3),
        fc.nat(),
        async (text, flaw, calls, maxLength, seed) => {
          const bytes = join(encode(text), flaw ?? new Uint8Array());
          const unmarked = text.replace(/^\ufeff/, "");
          const model = new Model(unmarked, maxLength, flaw !== undefined);
          const expected = await trace(model, calls);
          const options = { encoding, maxLength };
          for (const { name, source } of allWays(bytes, seed)) {
            const cursor = seed % 2
              ? await openText(source, options)
              : new RuneCursor(source, options);
            assertTrace(await trace(cursor, calls), expected, name);
            assertEquals(
              await drain(cursor.readable),
              [model.rest, flaw && "DecodeError"],
              name,
            );
          }
        },
      ),
      { seed: i, numRuns: 12 },
    ));
}

Deno.test("RuneCursor.readUntil equals the model for delimiters that overlap", () =>
  fc.assert(
    fc.asyncProperty(
      textOf(["a", "🙂"], 24),
      fc.array(textOf(["a", "🙂"], 6, 1), { minLength: 1, maxLength: 3 }),
      fc.constantFrom(Infinity, 2),
      async (text, delimiters, maxLength) => {
        const calls = Array<Call>(4).fill(["readUntil", delimiters]);
        const expected = await trace(new Model(text, maxLength), calls);
        for (const chunks of [[text], [...text]]) {
          const source = chunks.map((chunk) => new TextEncoder().encode(chunk));
          const cursor = new RuneCursor(source, { maxLength });
          assertTrace(await trace(cursor, calls), expected, `${chunks}`);
        }
      },
    ),
    { seed: 1, numRuns: 500 },
  ));

Deno.test("RuneCursor equals the model while its buffer moves", async () => {
  const text = Array.from(
    { length: 40 },
    (_, i) =>
      (i % 3 ? "ab" : "猫🙂").repeat(i * i % 331) + ["\n", "\r\n", "\r"][i % 3],
  ).join("");
  const calls = Array.from({ length: 10 }, (_, i): Call[] => [
    ["advance", 37 * i],
    ["currentLine"],
    ["peekExactly", i === 2 ? 9000 : 50],
    ["readLine"],
    ["readUntil", ["\r\n"]],
  ]).flat();
  const bytes = new TextEncoder().encode(text);
  const expected = await trace(new Model(text), calls);
  for (const size of [7, 1000]) {
    const chunks = Array.from(
      { length: Math.ceil(bytes.length / size) },
      (_, i) => bytes.subarray(i * size, (i + 1) * size),
    );
    assertTrace(
      await trace(new RuneCursor(chunks), calls),
      expected,
      `${size}`,
    );
  }
});
