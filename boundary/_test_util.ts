/** Whole-input references, and the generators and sources that tests share. */

import * as fc from "fast-check";
import { readAll } from "../copy/transfer/read_all.ts";
import { awkwardSources } from "../testing/awkward/awkward_sources.ts";
import { seeded } from "../testing/random.ts";
import type { Source } from "../io/types.ts";
import { useKernel } from "../io/kernels/choose_kernel.ts";
import { WINDOW } from "../io/kernels/kernel.ts";
import { plainKernel } from "../io/kernels/plain_kernel.ts";
import { compileWasmKernel } from "../io/kernels/wasm_kernel.ts";

export const utf8 = (text: string) => new TextEncoder().encode(text);
export const textOf = (bytes: Uint8Array) =>
  new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);

export const KERNELS = { wasm: compileWasmKernel()!, plain: plainKernel };

/** Registers `run` as a test once for each kernel. */
export function testKernels(name: string, run: () => unknown): void {
  for (const [kind, kernel] of Object.entries(KERNELS)) {
    Deno.test(`${name} (${kind})`, async () => {
      if (!kernel) throw new Error("The Wasm kernel does not compile");
      useKernel(kernel);
      try {
        await run();
      } finally {
        useKernel(undefined);
      }
    });
  }
}

export interface Match {
  start: number;
  end: number;
  needle: number;
}

/** Tries every needle at every position. The text is ASCII, so offsets agree. */
export function matchesOf(text: string, needles: readonly string[]): Match[] {
  const matches: Match[] = [];
  for (let start = 0; start < text.length;) {
    let best: Match | undefined;
    for (const [needle, candidate] of needles.entries()) {
      const end = start + candidate.length;
      if (end > (best?.end ?? 0) && text.startsWith(candidate, start)) {
        best = { start, end, needle };
      }
    }
    if (best) matches.push(best);
    start = best?.end ?? start + 1;
  }
  return matches;
}

/** The records of `text`, by the rules of `split`. */
export function recordsOf(text: string, needle: string): string[] {
  const records = text.split(needle);
  if (records.at(-1) === "") records.pop();
  return records;
}

/** With so few letters, needles overlap themselves and each other. */
const word = (minLength: number, maxLength: number) =>
  fc.string({
    unit: fc.constantFrom("a", "a", "b", "Q"),
    minLength,
    maxLength,
  });

const needle = fc.oneof(
  word(1, 3),
  word(1, 9),
  fc.tuple(word(1, 3), fc.integer({ min: 2, max: 9 }), word(0, 2))
    .map(([period, times, tail]) => period.repeat(times) + tail),
);

/** Up to `most` needles, and a text made of them, their starts and filler. */
export function searches(most: number) {
  return fc.array(needle, { minLength: 1, maxLength: most }).chain(
    (needles) => {
      const some = fc.constantFrom(...needles);
      const piece = fc.oneof(
        some,
        fc.tuple(some, fc.nat(12)).map(([it, cut]) => it.slice(0, cut)),
        word(0, 6),
        fc.nat(60).map((length) => ".".repeat(length)),
      );
      return fc.record({
        needles: fc.constant(needles),
        text: fc.array(piece, { maxLength: 24, size: "max" })
          .map((pieces) => pieces.join("")),
      });
    },
  );
}

/** Checks each of `runs` seeded cases under every awkward source. */
export async function forAllSources<T extends { text: string | Uint8Array }>(
  cases: fc.Arbitrary<T>,
  runs: number,
  check: (source: Source, input: T, name: string) => Promise<void>,
): Promise<void> {
  await fc.assert(
    fc.asyncProperty(cases, fc.nat(), async (input, seed) => {
      for (const { source, name } of awkwardSources(input.text, { seed })) {
        await check(source, input, name);
      }
    }),
    { seed: 5, numRuns: runs, endOnFailure: true },
  );
}

/** `bytes` in chunks of `size`. */
export function* chunksOf(bytes: Uint8Array, size: number) {
  for (let at = 0; at < bytes.length; at += size) {
    yield bytes.subarray(at, at + size);
  }
}

/** A stream that stays silent until the test sends or ends it. */
export function manualSource() {
  let controller!: ReadableStreamDefaultController<Uint8Array>;
  const source = {
    cancelled: false,
    stream: new ReadableStream<Uint8Array>({
      start: (given) => void (controller = given),
      cancel: () => void (source.cancelled = true),
    }),
    send: (text: string) => controller.enqueue(utf8(text)),
    end: () => controller.close(),
    fail: (reason: unknown) => controller.error(reason),
  };
  return source;
}

/** What `items` yields, and what it then fails with, if anything. */
export async function outcomeOf<T>(items: AsyncIterable<T>) {
  const got: T[] = [];
  try {
    for await (const item of items) got.push(item);
  } catch (error) {
    return { got, error: error as Error };
  }
  return { got, error: undefined };
}

/** Needles that pass 256 bytes and the window, among near misses. */
export function longSearches() {
  const random = seeded(3);
  return [300, WINDOW + 100].map((length) => {
    const needle = Array.from({ length }, () => "abQ"[random(3)]).join("");
    const near = needle.slice(0, -1);
    return { needle, text: `.${needle}${near}.${needle}${needle}..${near}` };
  });
}

/** Every awkward source for a short text, and the two hardest for a long one. */
export function coarseSources(text: string) {
  return awkwardSources(text).filter(({ name }) =>
    text.length < 5000 || /^(Reader, all at once|async.*reused)/.test(name)
  );
}

/** Everything in `source`, as text. */
export async function textIn(source: Source): Promise<string> {
  return textOf(await readAll(source));
}

/** `text` in UTF-16 or UTF-32. */
export function wide(text: string, encoding: string): Uint8Array {
  const size = encoding.startsWith("utf-16") ? 2 : 4;
  const units = size === 2
    ? Array.from(text.split(""), (unit) => unit.charCodeAt(0))
    : Array.from(text, (point) => point.codePointAt(0)!);
  const view = new DataView(new ArrayBuffer(units.length * size));
  for (const [i, unit] of units.entries()) {
    view[size === 2 ? "setUint16" : "setUint32"](
      i * size,
      unit,
      encoding.endsWith("le"),
    );
  }
  return new Uint8Array(view.buffer);
}

/** The lines of `text`, each with its end. */
export function linesOf(text: string, loneCr = true) {
  const pieces = text.split(loneCr ? /(\r\n|\r|\n)/ : /(\r\n|\n)/);
  const found = [];
  for (let i = 0; i < pieces.length; i += 2) {
    const [line = "", end = ""] = pieces.slice(i, i + 2);
    if (line + end !== "") found.push({ line, end });
  }
  return found;
}

const textFrom = (...pieces: string[]) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 40, size: "max" })
    .map((chosen) => `ab${chosen.join("")}`);

/** Texts dense in line ends. Those in ASCII without lone CRs take a fast path. */
export const texts = fc.oneof(
  textFrom(
    "\n",
    "\r",
    "\r\n",
    "a",
    "word ",
    "é",
    "€",
    "😀",
    "\u2028",
    "\ufeff",
  ),
  textFrom("\n", "\r", "\r\n", "a", "a few more words"),
  textFrom("\n", "\r\n", "a", "a few more words"),
);
