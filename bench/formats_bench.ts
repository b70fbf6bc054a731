/** The parsers of formats against their peers, from web streams of 64 KiB chunks. */

import { Buffer } from "node:buffer";
import { once } from "node:events";
import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import busboy from "busboy";
import { EventSourceParserStream } from "eventsource-parser/stream";
import split2 from "split2";
import { jsonLines, multipart, readEvents } from "../boundary/mod.ts";
import { decompress, discard } from "../copy/mod.ts";
import { KiB, MiB } from "../io/chunks/bytes.ts";
import { asciiLog, randomBytes } from "./boundary_inputs.ts";
import { Tally } from "./boundary_peers.ts";
import { type Contender, race } from "./race.ts";

type Chunks = ReadableStream<Buffer<ArrayBuffer>>;

const std = await Promise.all([
  import("@std/http/server-sent-event-parse-stream"),
  import("@std/http/unstable-formdata-decoder-stream"),
  import("@std/json/parse-stream"),
  import("@std/streams"),
]).then((modules) => Object.assign({}, ...modules), () => {
  console.log("Skipped the peers in @std: it cannot be loaded");
});

function streamOf(bytes: Buffer<ArrayBuffer>): Chunks {
  let at = 0;
  return new ReadableStream({
    pull(controller) {
      if (at >= bytes.length) controller.close();
      else controller.enqueue(bytes.subarray(at, at += 64 * KiB));
    },
  });
}

/** Those named `@std…` run only where that can be loaded. */
function raceOn(
  job: string,
  bytes: Buffer<ArrayBuffer>,
  runs: Record<string, (stream: Chunks) => unknown>,
  target?: number,
): Promise<number> {
  const contenders: Record<string, Contender> = {};
  for (const [name, run] of Object.entries(runs)) {
    if (std || !name.startsWith("@std")) {
      contenders[name] = () => run(streamOf(bytes));
    }
  }
  return race(job, contenders, {
    amount: bytes.length / 1e6,
    rounds: 15,
    ...target && { target },
  });
}

async function tally<T>(
  items: AsyncIterable<T>,
  textOf: (item: T) => { length: number },
): Promise<string> {
  const found = new Tally();
  for await (const item of items) found.add(textOf(item));
  return found.answer;
}

const log = asciiLog(16 * MiB);
const records = new TextDecoder().decode(log).split("\n").slice(0, 50_000)
  .map((text, id) => JSON.stringify({ id, level: text.slice(25, 29), text }));

const dataOf = ({ data }: { data: string }): string => data;
await raceOn(
  "Server-sent events of 150 bytes",
  Buffer.from(
    records.map((data, id) => `id: ${id}\ndata: ${data}\n\n`).join(""),
  ),
  {
    readEvents: (stream) => tally(readEvents(stream), dataOf),
    "eventsource-parser's stream": (stream) =>
      tally(
        stream.pipeThrough(new TextDecoderStream()).pipeThrough(
          new EventSourceParserStream(),
        ),
        dataOf,
      ),
    "@std/http ServerSentEventParseStream": (stream) =>
      tally(stream.pipeThrough(new std.ServerSentEventParseStream()), dataOf),
  },
  1.2,
);

const textOf = ({ text }: { text: string }): string => text;
await raceOn("JSON Lines of 140 bytes", Buffer.from(records.join("\n")), {
  "jsonLines, for await": (stream) =>
    tally(jsonLines<{ text: string }>(stream), textOf),
  async "split2(JSON.parse), data events"(stream) {
    const found = new Tally();
    const values = Readable.from(stream).pipe(split2(JSON.parse));
    await once(
      values.on("data", (it: { text: string }) => found.add(it.text)),
      "end",
    );
    return found.answer;
  },
  "@std/json JsonParseStream": (stream) =>
    tally(
      stream.pipeThrough(new TextDecoderStream()).pipeThrough(
        new std.TextLineStream(),
      )
        .pipeThrough(new std.JsonParseStream()),
      textOf,
    ),
}, 1);

const boundary = "----WebKitFormBoundary7MA4YWxkTrZu0gW";
const type = `multipart/form-data; boundary=${boundary}`;

function formOf(content: Uint8Array, count: number): Buffer<ArrayBuffer> {
  const size = Math.floor(content.length / count);
  const parts = Array.from({ length: count }, (_, i) => [
    Buffer.from(
      `--${boundary}\r\nContent-Disposition: form-data; name="f"; filename="${i}.bin"\r\n` +
        "Content-Type: application/octet-stream\r\n\r\n",
    ),
    content.subarray(i * size, (i + 1) * size),
    Buffer.from("\r\n"),
  ]);
  return Buffer.concat([...parts.flat(), Buffer.from(`--${boundary}--\r\n`)]);
}

async function sizeOf(chunks: AsyncIterable<Uint8Array>): Promise<number> {
  let size = 0;
  for await (const chunk of chunks) size += chunk.length;
  return size;
}

const formPeers = {
  async "busboy, data events"(stream: Chunks): Promise<number> {
    let size = 0;
    const parser = busboy({ headers: { "content-type": type } });
    parser.on(
      "file",
      (_: string, file: Readable) =>
        file.on("data", (chunk) => size += chunk.length),
    );
    await once(Readable.from(stream).pipe(parser), "close");
    return size;
  },
  async "@std/http FormDataDecoderStream"(stream: Chunks): Promise<number> {
    let size = 0;
    // It takes its chunks away from their owner.
    const copies = stream.pipeThrough(
      new TransformStream({
        transform: (chunk, to) => to.enqueue(new Uint8Array(chunk)),
      }),
    );
    for await (
      const { value } of new std.FormDataDecoderStream(type, copies).readable
    ) {
      size += await sizeOf(value);
    }
    return size;
  },
};

const noise = randomBytes(32 * MiB);
const forms = {
  "4 files of 8 MiB, random": formOf(noise, 4),
  "4 files of 4 MiB, text": formOf(log, 4),
  "800 files of 10 KiB, random": formOf(noise.subarray(0, 8000 * KiB), 800),
};
for (const [name, form] of Object.entries(forms)) {
  for (const [way, read] of Object.entries({ discard, "for await": sizeOf })) {
    await raceOn(`Multipart, ${name}`, form, {
      async [`multipart, ${way}`](stream) {
        let size = 0;
        for await (const part of multipart(stream, { boundary })) {
          size += await read(part);
        }
        return size;
      },
      ...formPeers,
    }, 1.5);
  }
}

await raceOn(
  "Gzip of a log, in packed bytes",
  gzipSync(log) as Buffer<ArrayBuffer>,
  {
    decompress: (stream) => discard(decompress(stream)),
    DecompressionStream: (stream) =>
      sizeOf(stream.pipeThrough(new DecompressionStream("gzip"))),
  },
);
