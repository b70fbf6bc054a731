/**
 * The peers of the boundary benchmarks, each driven in its fastest usual way:
 * by events and callbacks where it has them, and with chunks that are `Buffer`s.
 */

import { Buffer } from "node:buffer";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import split2 from "split2";
import StreamSearch from "streamsearch";
import type { Contender } from "./race.ts";

const std = await import("@std/streams").catch(() => {
  console.log("Skipped the peers in @std/streams: it cannot be loaded");
  return undefined;
});

type Peers = Record<string, Contender>;

/** Counts items and their lengths, which makes an answer to compare. */
export class Tally {
  #count = 0;
  #length = 0;

  add(item: { length: number }): void {
    this.#count++;
    this.#length += item.length;
  }

  get answer(): string {
    return `${this.#count} items of ${this.#length} in all`;
  }
}

async function tallyStream(stream: ReadableStream<{ length: number }>) {
  const tally = new Tally();
  const reader = stream.getReader();
  for (let step; !(step = await reader.read()).done;) tally.add(step.value);
  return tally.answer;
}

export function linePeers(chunks: Buffer<ArrayBuffer>[]): Peers {
  const peers: Peers = {
    async "split2, data events"() {
      const tally = new Tally();
      const lines = Readable.from(chunks).pipe(split2());
      await once(lines.on("data", (line: string) => tally.add(line)), "end");
      return tally.answer;
    },
    async "node:readline, line events"() {
      const tally = new Tally();
      const input = Readable.from(chunks);
      const lines = createInterface({ input, crlfDelay: Infinity });
      await once(lines.on("line", (line) => tally.add(line)), "close");
      return tally.answer;
    },
  };
  if (!std) return peers;
  peers["TextLineStream"] = () =>
    tallyStream(
      ReadableStream.from(chunks).pipeThrough(new TextDecoderStream())
        .pipeThrough(new std.TextLineStream()),
    );
  return peers;
}

/** Gets whether a match follows, and any bytes before it, which are lent. */
type OnData = (
  isMatch: boolean,
  data: Buffer | undefined,
  start: number,
  end: number,
  isSafe: boolean,
) => void;

/** Opens chunks that a plain loop can take, or that have to be awaited. */
export type Chunks = () =>
  | Buffer[]
  | ReadableStream<Buffer>
  | AsyncIterable<Buffer>;

async function search(
  chunks: Chunks,
  needle: string,
  onData: OnData,
  afterChunk?: () => void,
): Promise<void> {
  const searcher = new StreamSearch(needle, onData);
  const push = (chunk: Buffer) => {
    searcher.push(chunk);
    afterChunk?.();
  };
  const source = chunks();
  if (Array.isArray(source)) source.forEach(push);
  else if (source instanceof ReadableStream) {
    const reader = source.getReader();
    for (let step; !(step = await reader.read()).done;) push(step.value);
  } else for await (const chunk of source) push(chunk);
  searcher.destroy();
}

export function countPeers(chunks: Chunks, needle: string): Peers {
  return {
    async streamsearch() {
      let count = 0;
      await search(chunks, needle, (isMatch) => void (isMatch && count++));
      return count;
    },
  };
}

export function countLinesPeers(chunks: Buffer[]): Peers {
  const { indexOf } = Uint8Array.prototype;
  return {
    "Uint8Array.indexOf loop"() {
      let count = 0;
      for (const chunk of chunks) {
        for (let at = 0; (at = indexOf.call(chunk, 10, at) + 1) > 0;) count++;
      }
      return count;
    },
  };
}

/** The input must not end with the needle: the peers differ on that. */
export function splitPeers(
  chunks: Chunks,
  needle: string,
): Peers {
  const peers: Peers = {
    async "streamsearch, a view for each record"() {
      const tally = new Tally();
      let open: Uint8Array | undefined;
      await search(chunks, needle, (isMatch, data, start, end, isSafe) => {
        if (data) {
          const { buffer, byteOffset } = data;
          const view = new Uint8Array(buffer, byteOffset + start, end - start);
          open = open
            ? Buffer.concat([open, view])
            : isSafe
            ? view
            : view.slice();
        }
        if (!isMatch) return;
        tally.add(open ?? "");
        open = undefined;
      });
      if (open) tally.add(open);
      return tally.answer;
    },
  };
  if (!std) return peers;
  peers["DelimiterStream"] = () =>
    tallyStream(
      ReadableStream.from<Uint8Array>(chunks())
        .pipeThrough(new std.DelimiterStream(Buffer.from(needle))),
    );
  return peers;
}

/** A stream for each part. The answer is the number of parts and of their bytes. */
export function partStreamPeers(chunks: Chunks, needle: string): Peers {
  return {
    async "streamsearch, a Readable for each part"() {
      let bytes = 0;
      let part: Readable;
      const ends: Promise<unknown>[] = [];
      const open = () => {
        part = new Readable({ read() {} });
        ends.push(once(part.on("data", (it) => bytes += it.length), "end"));
      };
      open();
      await search(chunks, needle, (isMatch, data, start, end, isSafe) => {
        if (data) {
          const view = data.subarray(start, end);
          part.push(isSafe ? view : Buffer.from(view));
        }
        if (!isMatch) return;
        part.push(null);
        open();
      });
      part!.push(null);
      return [(await Promise.all(ends)).length, bytes];
    },
  };
}

/** The answer is the length of the output, which is made a chunk at a time. */
export function replacePeers(
  chunks: Chunks,
  needle: string,
  replacement: string,
): Peers {
  const mask = Buffer.from(replacement);
  const output = Buffer.alloc(128 * 1024);
  return {
    async "streamsearch, joined for each chunk"() {
      let used = 0;
      let length = 0;
      const onData: OnData = (isMatch, data, start, end) => {
        if (data) used += data.copy(output, used, start, end);
        if (isMatch) used += mask.copy(output, used);
      };
      await search(chunks, needle, onData, () => {
        length += used;
        used = 0;
      });
      return length + used;
    },
  };
}

/** It misses a match that two chunks share, so it gets the input whole. */
export function tablePeers(
  bytes: Uint8Array,
  table: Record<string, string>,
): Peers {
  const pattern = new RegExp(Object.keys(table).join("|"), "g");
  return {
    "a regular expression on the whole text": () =>
      Buffer.from(
        new TextDecoder().decode(bytes).replace(pattern, (it) => table[it]!),
      ).length,
  };
}
