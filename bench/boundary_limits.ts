/**
 * Shows that time is linear on the worst inputs, and that memory stays flat. Run
 * by itself with a job and a size, it prints that job's peak memory.
 */

import { fileURLToPath } from "node:url";
import {
  count,
  countLines,
  lines,
  replace,
  split,
  splitParts,
} from "../boundary/mod.ts";
import { discard } from "../copy/mod.ts";
import { KiB, MiB } from "../io/chunks/bytes.ts";
import type { Reader, Source } from "../io/types.ts";
import { asciiLog, BOUNDARY } from "./boundary_inputs.ts";

const encoder = new TextEncoder();

function* chunksOf(bytes: Uint8Array, size: number): Iterable<Uint8Array> {
  for (let at = 0; at < bytes.length; at += size) {
    yield bytes.subarray(at, at + size);
  }
}

async function lengthOf(items: AsyncIterable<{ length: number }>) {
  let length = 0;
  for await (const item of items) length += item.length;
  return length;
}

/** An input of one unit repeated, and a job that must answer `answer(size)`. */
interface WorstCase {
  unit: string;
  chunk: number;
  run(source: Source): Promise<number>;
  answer(size: number): number;
}

function oneItem(run: WorstCase["run"]): WorstCase {
  return { unit: "a", chunk: 64, run, answer: (size) => size };
}

function noMatch(unit: string, needle: string): WorstCase {
  const run = async (source: Source) => (await count(source, needle)).count;
  return { unit, chunk: 64 * KiB, run, answer: () => 0 };
}

/** Any few bytes of it agree with `QZ` repeated, all but those in the middle. */
const decoy = (half: number) => `${"QZ".repeat(half)}ZQ${"QZ".repeat(half)}`;

const WORST_CASES: Record<string, WorstCase> = {
  "one line in chunks of 64": oneItem((source) => lengthOf(lines(source))),
  "one record in chunks of 64": oneItem((source) =>
    lengthOf(split(source, "\n"))
  ),
  "false alarms, 18-byte needle": noMatch("QZ", decoy(4)),
  "false alarms, 4 KB needle": noMatch("QZ", decoy(1000)),
  "false alarms, 400 KB needle": noMatch("QZ", decoy(100_000)),
  "runs one byte short of the needle": noMatch(
    `${"Q".repeat(999)}.`,
    "Q".repeat(1000),
  ),
  "a table whose long needle never ends": {
    unit: "a",
    chunk: 64 * KiB,
    run: (source) =>
      discard(replace(source, { a: "b", [`${"a".repeat(1000)}b`]: "" })),
    answer: (size) => size,
  },
};

/** The best of three runs, since noise only ever slows one down. */
async function rateOf(worst: WorstCase, size: number): Promise<number> {
  const text = "".padEnd(size, worst.unit);
  const bytes = encoder.encode(text);
  const rates = [];
  for (let round = 0; round < 3; round++) {
    const start = performance.now();
    const answer = await worst.run(chunksOf(bytes, worst.chunk));
    rates.push(size / 1000 / (performance.now() - start));
    if (answer !== worst.answer(size)) throw new Error(`Wrong: ${answer}`);
  }
  return Math.max(...rates);
}

function printRow(name: string, cells: (number | string)[]): void {
  const texts = cells.map((it) => typeof it === "string" ? it : it.toFixed(0));
  console.log(name.padEnd(44) + texts.map((it) => it.padStart(10)).join(""));
}

/** If time were quadratic, each column would have half the rate of the last. */
export async function showLinearTime(): Promise<void> {
  const sizes = [2.5, 5, 10];
  console.log();
  printRow("linear time, in MB/s", sizes.map((size) => `${size} MiB`));
  for (const [name, worst] of Object.entries(WORST_CASES)) {
    const rates = [];
    for (const size of sizes) rates.push(await rateOf(worst, size * MiB));
    printRow(`  ${name}`, rates);
  }
}

const LONG_JOBS: Record<string, (source: Source) => Promise<unknown>> = {
  "only reading, for comparison": (source) => discard(source),
  lines: (source) => lengthOf(lines(source)),
  countLines: (source) => countLines(source),
  count: (source) => count(source, "status=5"),
  split: (source) => lengthOf(split(source, "status=5")),
  "split, skipping one endless record": (source) =>
    lengthOf(split(source, BOUNDARY, { overlong: "skip" })),
  replace: (source) => discard(replace(source, "s3cr3t", "***")),
  async "splitParts, one endless part"(source) {
    for await (const part of splitParts(source, BOUNDARY)) await discard(part);
  },
};

/** The highest resident size, in MiB, while `job` reads `size` bytes of log. */
async function peakOf(job: string, size: number): Promise<number> {
  const log = asciiLog(4 * MiB);
  let offset = 0;
  let peak = 0;
  const source: Reader = {
    read(p) {
      peak = Math.max(peak, Deno.memoryUsage().rss);
      if (offset >= size) return Promise.resolve(null);
      const part = log.subarray(offset % log.length).subarray(0, p.length);
      p.set(part);
      offset += part.length;
      return Promise.resolve(part.length);
    },
  };
  await LONG_JOBS[job]!(source);
  return peak / MiB;
}

/** Each figure comes from a process of its own. */
export async function showFlatMemory(): Promise<void> {
  const sizes = [256, 1024, 2048];
  const script = fileURLToPath(import.meta.url);
  console.log();
  printRow("flat memory, peak in MiB", sizes.map((size) => `${size} MiB`));
  for (const job of Object.keys(LONG_JOBS)) {
    const peaks = [];
    for (const size of sizes) {
      const { success, stdout } = await new Deno.Command(Deno.execPath(), {
        args: ["run", "--no-config", script, job, String(size * MiB)],
        stderr: "inherit",
      }).output();
      if (!success) throw new Error(`${job} failed`);
      peaks.push(Number(new TextDecoder().decode(stdout)));
    }
    printRow(`  ${job}`, peaks);
  }
}

if (import.meta.main) {
  console.log(String(await peakOf(Deno.args[0]!, Number(Deno.args[1]))));
}
