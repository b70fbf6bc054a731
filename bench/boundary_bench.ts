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
  streamed(): this {
    this.name += ", from a web stream";
    this.source = () => ReadableStream.from(this.chunks);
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

const CHUNK = 64 * KiB;

// The headline jobs, with their targets.
await raceLines(new Input("log", log, CHUNK).times(4), 1.8, 3.5);
await raceCount(new Input("log", log, CHUNK).times(4), NEEDLE, 8);
await raceCount(new Input("log", upload, CHUNK).times(4), BOUNDARY, 2);
await raceCountLines(new Input("log", log, CHUNK).times(4), 8);

// In all the others, the aim is not to lose.
await raceLines(new Input("non-ASCII log", world, CHUNK));
await raceSplit(new Input("log", log, CHUNK), NEEDLE);
await raceReplace(new Input("log", log, CHUNK), "s3cr3t");
await raceTable(new Input("log", log, CHUNK));
await racePartStreams(new Input("random bytes", noise, CHUNK));

// Small chunks come from a socket, where everyone must await each.
await raceCount(new Input("log", upload, PACKET).streamed(), BOUNDARY);
await raceSplit(new Input("log", log, PACKET).streamed(), NEEDLE);
await raceReplace(new Input("log", log, PACKET).streamed(), "s3cr3t");
await racePartStreams(new Input("random bytes", noise, PACKET).streamed());

if (isWanted("linear time")) await showLinearTime();
if (isWanted("flat memory")) await showFlatMemory();
