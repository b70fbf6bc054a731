/**
 * Races lines, count, split, parts and replace against their peers. Everyone
 * gets the same chunks, in memory. Words on the command line pick the races
 * whose titles have them all.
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
import { KiB, MiB } from "../io/chunks/bytes.ts";
import type { ByteReader } from "../io/types.ts";
import {
  asciiLog,
  BOUNDARY,
  randomBytes,
  withBoundaries,
  worldLog,
} from "./boundary_inputs.ts";
import { showFlatMemory, showLinearTime } from "./boundary_limits.ts";
import {
  type Chunks,
  countLinesPeers,
  countPeers,
  linePeers,
  partPeers,
  partStreamPeers,
  replacePeers,
  splitPeers,
  tablePeers,
  Tally,
} from "./boundary_peers.ts";
import { type Contender, race } from "./race.ts";

const SIZE = 16 * MiB;
const PACKET = 1460;
const NEEDLE = "status=5";

const isWanted = (title: string) =>
  Deno.args.every((word) => title.includes(word));

/** An input, and how it is cut. */
class Input {
  readonly chunks: Buffer<ArrayBuffer>[] = [];
  /** The chunks for the races that can also take them from a stream. */
  source: Chunks = () => this.chunks;
  #amount: number;

  constructor(public name: string, readonly bytes: Uint8Array, size: number) {
    this.name += ` in chunks of ${size}`;
    this.#amount = bytes.length / 1e6;
    const whole = Buffer.from(bytes);
    for (let at = 0; at < whole.length; at += size) {
      this.chunks.push(whole.subarray(at, at + size));
    }
  }

  /** Repeats the chunks, so that a fast job is timed for long enough. */
  times(count: number): this {
    this.chunks.push(...Array(count - 1).fill(this.chunks).flat());
    this.#amount *= count;
    return this;
  }

  /** Makes everyone await each chunk, as from a socket. */
  from(kind: "a web stream" | "an async generator"): this {
    const { chunks } = this;
    this.name += `, from ${kind}`;
    this.source = kind === "a web stream"
      ? () => ReadableStream.from(chunks)
      : async function* () {
        for (const chunk of chunks) yield chunk;
      };
    return this;
  }

  async race(job: string, all: Record<string, Contender>, target = 1) {
    const title = `${job}: ${this.name}`;
    if (!isWanted(title)) return;
    await race(title, all, { amount: this.#amount, target, rounds: 31 });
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
  const { source } = input;
  return input.race(`count, ${Buffer.byteLength(needle)}-byte needle`, {
    count: async () => (await count(source(), needle)).count,
    ...countPeers(source, needle),
  }, target);
}

function raceCountLines(input: Input, target = 1) {
  return input.race("countLines", {
    countLines: () => countLines(input.chunks),
    ...countLinesPeers(input.chunks),
  }, target);
}

function raceSplit(input: Input, needle: string) {
  const { source } = input;
  return input.race(`split, ${needle.length}-byte needle`, {
    async "split().batches()"() {
      const tally = new Tally();
      for await (const batch of split(source(), needle).batches()) {
        for (const record of batch) tally.add(record);
      }
      return tally.answer;
    },
    ...splitPeers(source, needle),
  });
}

/** The number of parts and of their bytes. */
async function tallyParts(
  input: Input,
  lengthOf: (part: ByteReader) => Promise<number>,
) {
  let parts = 0;
  let bytes = 0;
  for await (const part of splitParts(input.source(), BOUNDARY)) {
    parts++;
    bytes += await lengthOf(part);
  }
  return [parts, bytes];
}

function raceParts(input: Input) {
  return input.race("parts", {
    splitParts: () => tallyParts(input, discard),
    ...partPeers(input.source, BOUNDARY),
  });
}

const buffer = new Uint8Array(64 * KiB);

/** Ways to see every byte of a part. Each gives the part's length. */
const PART_READERS = {
  async read(part: ByteReader) {
    let length = 0;
    for (let count; (count = await part.read(buffer));) length += count;
    return length;
  },
  async "for await"(part: ByteReader) {
    let length = 0;
    for await (const chunk of part) length += chunk.length;
    return length;
  },
};

async function racePartStreams(input: Input) {
  for (const [how, lengthOf] of Object.entries(PART_READERS)) {
    await input.race(`parts, with ${how}`, {
      splitParts: () => tallyParts(input, lengthOf),
      ...partStreamPeers(input.source, BOUNDARY),
    });
  }
}

function raceReplace(input: Input, needle: string) {
  return input.race("replace", {
    replace: () => discard(replace(input.source(), needle, "***")),
    ...replacePeers(input.source, needle, "***"),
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
await raceLines(new Input("log", log, 64 * KiB).times(4), 2, 3.5);
await raceCount(new Input("log", log, 64 * KiB).times(4), NEEDLE, 8);
await raceCount(new Input("log", upload, 64 * KiB).times(4), BOUNDARY, 2);
await raceCountLines(new Input("log", log, 64 * KiB).times(4), 8);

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
  await racePartStreams(binary);
  await raceReplace(binary, BOUNDARY);
}

// Above, streamsearch gets small chunks from a plain loop, with no promise between
// them. These are the races in which that weighs most.
for (const kind of ["a web stream", "an async generator"] as const) {
  const form = new Input("log", upload, PACKET).from(kind);
  await raceCount(form, BOUNDARY);
  await raceSplit(new Input("log", log, PACKET).from(kind), NEEDLE);
  await raceParts(form);
  await racePartStreams(form);
  await raceReplace(
    new Input("random bytes", noise, PACKET).from(kind),
    BOUNDARY,
  );
}

if (isWanted("linear time")) await showLinearTime();
if (isWanted("flat memory")) await showFlatMemory();
