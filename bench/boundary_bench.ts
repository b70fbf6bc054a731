/**
 * Races lines, count, split, parts and replace against their peers. Everyone
 * gets the same chunks, in memory.
 */

import { Buffer } from "node:buffer";
import {
  count,
  countLines,
  lines,
  replace,
  split,
  splitParts,
} from "../boundary/mod.ts";
import { discard } from "../copy/mod.ts";
import { KiB, MiB } from "../io/core/bytes.ts";
import {
  asciiLog,
  BOUNDARY,
  randomBytes,
  withBoundaries,
  worldLog,
} from "./boundary_inputs.ts";
import {
  countLinesPeers,
  countPeers,
  linePeers,
  partPeers,
  replacePeers,
  splitPeers,
  tablePeers,
  Tally,
} from "./boundary_peers.ts";
import { type Contender, race } from "./race.ts";

const SIZE = 16 * MiB;
const PACKET = 1460;
const NEEDLE = "status=5";

/** An input, and how it is cut. */
class Input {
  readonly chunks: Buffer<ArrayBuffer>[] = [];

  constructor(readonly name: string, readonly bytes: Uint8Array, size: number) {
    this.name += ` in chunks of ${size}`;
    const whole = Buffer.from(bytes);
    for (let at = 0; at < whole.length; at += size) {
      this.chunks.push(whole.subarray(at, at + size));
    }
  }

  /** Runs the job, unless the command line names words that it lacks. */
  async race(job: string, all: Record<string, Contender>, target = 1) {
    const title = `${job}: ${this.name}`;
    if (!Deno.args.every((word) => title.includes(word))) return;
    await race(title, all, { amount: this.bytes.length / 1e6, target });
  }
}

async function raceLines(input: Input, each = 1, batched = 1) {
  const { chunks } = input;
  await input.race("lines", {
    async "lines, for await"() {
      const tally = new Tally();
      for await (const line of lines(chunks)) tally.add(line);
      return tally.answer;
    },
    ...linePeers(chunks),
  }, each);
  await input.race("lines in batches", {
    async "lines().batches()"() {
      const tally = new Tally();
      for await (const batch of lines(chunks).batches()) {
        for (const line of batch) tally.add(line);
      }
      return tally.answer;
    },
    ...linePeers(chunks),
  }, batched);
}

function raceCount(input: Input, needle: string, target = 1) {
  const { chunks } = input;
  return input.race(`count, ${Buffer.byteLength(needle)}-byte needle`, {
    count: async () => (await count(chunks, needle)).count,
    ...countPeers(chunks, needle),
  }, target);
}

function raceCountLines(input: Input, target = 1) {
  return input.race("countLines", {
    countLines: () => countLines(input.chunks),
    ...countLinesPeers(input.chunks),
  }, target);
}

function raceSplit(input: Input, needle: string) {
  const { chunks } = input;
  return input.race(`split, ${needle.length}-byte needle`, {
    async "split().batches()"() {
      const tally = new Tally();
      for await (const batch of split(chunks, needle).batches()) {
        for (const record of batch) tally.add(record);
      }
      return tally.answer;
    },
    ...splitPeers(chunks, needle),
  });
}

function raceParts(input: Input) {
  return input.race("parts", {
    async splitParts() {
      let parts = 0;
      let bytes = 0;
      for await (const part of splitParts(input.chunks, BOUNDARY)) {
        parts++;
        bytes += await discard(part);
      }
      return [parts, bytes];
    },
    ...partPeers(input.chunks, BOUNDARY),
  });
}

function raceReplace(input: Input, needle: string) {
  return input.race("replace", {
    replace: () => discard(replace(input.chunks, needle, "***")),
    ...replacePeers(input.chunks, needle, "***"),
  });
}

function raceTable(input: Input) {
  const table = { s3cr3t: "***", hunter2: "***", AKIA5X: "***", ERROR: "E" };
  return input.race("replace, table of 4", {
    replace: () => discard(replace(input.chunks, table)),
    ...tablePeers(input.bytes, table),
  });
}

const log = asciiLog(SIZE);
const upload = withBoundaries(log, MiB + 1);
const world = worldLog(SIZE);
const noise = withBoundaries(randomBytes(SIZE), MiB + 1);

// The headline jobs, with their targets.
await raceLines(new Input("log", log, 64 * KiB), 2, 3.5);
await raceCount(new Input("log", log, 64 * KiB), NEEDLE, 8);
await raceCount(new Input("log", upload, 64 * KiB), BOUNDARY, 2);
await raceCountLines(new Input("log", log, 64 * KiB), 8);

// In all the others, the aim is not to lose.
await raceLines(new Input("log", log, PACKET));
await raceCount(new Input("log", log, PACKET), NEEDLE);
await raceCount(new Input("log", upload, PACKET), BOUNDARY);
await raceCountLines(new Input("log", log, PACKET));
for (const size of [64 * KiB, PACKET]) {
  await raceSplit(new Input("log", log.subarray(0, -1), size), "\n");
  await raceSplit(new Input("log", log, size), NEEDLE);
  await raceReplace(new Input("log", log, size), "s3cr3t");
  await raceTable(new Input("log", log, size));
  await raceParts(new Input("log", upload, size));

  const text = new Input("non-ASCII log", world, size);
  await raceLines(text);
  await raceCount(text, "ошибка");
  await raceReplace(text, "ошибка");

  const binary = new Input("random bytes", noise, size);
  await raceCount(binary, NEEDLE);
  await raceCount(binary, BOUNDARY);
  await raceParts(binary);
  await raceReplace(binary, BOUNDARY);
}
