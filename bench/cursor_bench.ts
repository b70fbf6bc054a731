/** The cursors against bare loops and strtok3, and their memory and growth. */

import { EndOfStreamError, fromBuffer } from "strtok3";
import { ByteCursor, decodeText, openText } from "../cursor/mod.ts";
import { race } from "./race.ts";

const KiB = 1024;
const MiB = 1024 * KiB;

const LOG =
  "2031-04-05T06:07:08Z INFO GET /api/items/4711 200 12ms agent=curl\n";
const PROSE =
  "Grüße aus Köln. 吾輩は猫である。名前はまだ無い。 Всё хорошо 🙂\n";

function repeated(line: string, size: number): Uint8Array<ArrayBuffer> {
  const encoder = new TextEncoder();
  const times = Math.floor(size / encoder.encode(line).length);
  return encoder.encode(line.repeat(times));
}

function* inChunks(bytes: Uint8Array, size = 64 * KiB): Generator<Uint8Array> {
  for (let i = 0; i < bytes.length; i += size) {
    yield bytes.subarray(i, i + size);
  }
}

function bareSum(bytes: Uint8Array): number {
  let sum = 0;
  for (let i = 0; i < bytes.length; i++) sum = (sum + bytes[i]!) | 0;
  return sum;
}

async function cursorSum(chunks: Iterable<Uint8Array>): Promise<number> {
  await using cursor = new ByteCursor(chunks);
  let sum = 0;
  for (let count; (count = await cursor.fill()) > 0;) {
    for (; count > 0; count--) sum = (sum + cursor.nextSync()) | 0;
  }
  return sum;
}

function peekedSum(cursor: ByteCursor, count: number): number {
  let sum = 0;
  for (let i = 0; i < count; i++) sum = (sum + cursor.peekSync(i)) | 0;
  cursor.advanceSync(count);
  return sum;
}

async function peekingSum(chunks: Iterable<Uint8Array>): Promise<number> {
  await using cursor = new ByteCursor(chunks);
  let sum = 0;
  for (let count; (count = await cursor.fill()) > 0;) {
    sum = (sum + peekedSum(cursor, count)) | 0;
  }
  return sum;
}

function bareByteSpaces(bytes: Uint8Array): number {
  let spaces = 0;
  for (let i = 0; i < bytes.length; i++) if (bytes[i] === 0x20) spaces++;
  return spaces;
}

async function byteSpaces(chunks: Iterable<Uint8Array>): Promise<number> {
  await using cursor = new ByteCursor(chunks);
  let spaces = 0;
  for (let count; (count = await cursor.fill()) > 0;) {
    for (; count > 0; count--) if (cursor.nextSync() === 0x20) spaces++;
  }
  return spaces;
}

async function blockSum(chunks: Iterable<Uint8Array>): Promise<number> {
  await using cursor = new ByteCursor(chunks);
  const block = new Uint8Array(64 * KiB);
  let sum = 0;
  for (let count; (count = await cursor.read(block)) !== null;) {
    sum = (sum + bareSum(block.subarray(0, count))) | 0;
  }
  return sum;
}

async function awaitedSum(bytes: Uint8Array): Promise<number> {
  await using cursor = new ByteCursor(inChunks(bytes));
  let sum = 0;
  for (let byte; (byte = await cursor.next()) !== null;) sum = (sum + byte) | 0;
  return sum;
}

async function strtokSum(bytes: Uint8Array): Promise<number> {
  const tokenizer = fromBuffer(bytes);
  const uint8 = { len: 1, get: (array: Uint8Array, at: number) => array[at]! };
  let sum = 0;
  try {
    for (;;) sum = (sum + await tokenizer.readNumber(uint8)) | 0;
  } catch (error) {
    if (error instanceof EndOfStreamError) return sum;
    throw error;
  }
}

function bareSpaces(text: string): number {
  let spaces = 0;
  for (const rune of text) if (rune === " ") spaces++;
  return spaces;
}

async function cursorSpaces(chunks: Iterable<Uint8Array>): Promise<number> {
  await using cursor = await openText(chunks);
  let spaces = 0;
  for (let count; (count = await cursor.fill()) > 0;) {
    for (; count > 0; count--) if (cursor.nextSync() === " ") spaces++;
  }
  return spaces;
}

async function lengthOf(pieces: AsyncIterable<string>): Promise<number> {
  let length = 0;
  for await (const piece of pieces) length += piece.length;
  return length;
}

async function speed(): Promise<void> {
  const log = repeated(LOG, 16 * MiB);
  await race("Bytes, synchronous loop, counting spaces", {
    "ByteCursor.nextSync": () => byteSpaces(inChunks(log)),
    "for over a Uint8Array": () => bareByteSpaces(log),
  }, { amount: log.length / 1e6, rounds: 21, target: 0.5 });
  await race("Bytes, synchronous loop, summing by look-ahead", {
    "ByteCursor.peekSync, then advanceSync": () => peekingSum(inChunks(log)),
    "for over a Uint8Array": () => bareSum(log),
  }, { amount: log.length / 1e6, rounds: 21, target: 0.5 });
  await race("Bytes, synchronous loop, summing", {
    "ByteCursor.nextSync": () => cursorSum(inChunks(log)),
    "for over a Uint8Array": () => bareSum(log),
  }, { amount: log.length / 1e6, rounds: 21, target: 0.5 });
  await race("Bytes, a block at a time", {
    "ByteCursor.read, then for over the block": () => blockSum(inChunks(log)),
    "for over a Uint8Array": () => bareSum(log),
  }, { amount: log.length / 1e6 });

  const small = log.subarray(0, MiB / 2);
  await race("Bytes, one by one", {
    "ByteCursor.nextSync": () => cursorSum(inChunks(small)),
    "strtok3": () => strtokSum(small),
  }, { amount: small.length / 1e6, rounds: 3, target: 10 });
  await race("Bytes, an await for each", {
    "ByteCursor.next": () => awaitedSum(small),
    "strtok3": () => strtokSum(small),
  }, { amount: small.length / 1e6, rounds: 3 });

  const texts = { "ASCII": log, "mixed scripts": repeated(PROSE, 16 * MiB) };
  for (const [kind, bytes] of Object.entries(texts)) {
    const amount = bytes.length / 1e6;
    const text = new TextDecoder().decode(bytes);
    await race(`Characters, synchronous loop, ${kind}`, {
      "RuneCursor.nextSync, decoding included": () =>
        cursorSpaces(inChunks(bytes)),
      "for…of over the decoded string": () => bareSpaces(text),
    }, { amount, target: 0.5 });

    const stream = () => ReadableStream.from(inChunks(bytes));
    await race(`Decoding a stream, ${kind}`, {
      "decodeText": () => lengthOf(decodeText(stream())),
      "TextDecoderStream": () =>
        lengthOf(stream().pipeThrough(new TextDecoderStream())),
    }, { amount });
  }
}

/** Looks ever deeper while the input comes in small chunks. */
async function growth(): Promise<void> {
  console.log("\nLook-ahead of growing depth, 16-byte chunks");
  for (const size of [MiB / 4, MiB, 4 * MiB]) {
    await using cursor = await openText(inChunks(repeated(LOG, size), 16));
    const start = performance.now();
    for (let depth = 0; await cursor.peek(depth) !== null;) depth += 16;
    const each = (performance.now() - start) * 1e6 / size;
    console.log(`  ${size / KiB} KiB deep: ${each.toFixed(0)} ns a byte`);
  }
}

const LOOPS = { ByteCursor: cursorSum, RuneCursor: cursorSpaces };

/**
 * Runs one loop over `size` bytes. It prints the peak memory of the process,
 * garbage included, and what is still in use at the last chunk.
 */
async function peak(loop: keyof typeof LOOPS, size: number): Promise<void> {
  const chunk = repeated(LOG, 64 * KiB);
  let most = 0;
  let live = 0;
  await LOOPS[loop](function* () {
    for (let i = 0; i * chunk.length < size; i++) {
      if (i % 64 === 0) most = Math.max(most, Deno.memoryUsage().rss);
      yield chunk;
    }
    (globalThis as { gc?: () => void }).gc!();
    const { heapUsed, external } = Deno.memoryUsage();
    live = heapUsed + external;
  }());
  console.log(
    `  ${loop}, ${size / MiB} MiB: peak ${(most / MiB).toFixed(0)} MiB, ` +
      `in use ${(live / MiB).toFixed(1)} MiB`,
  );
}

async function memory(): Promise<void> {
  console.log("\nMemory, each in a process of its own");
  const gc = "--v8-flags=--expose-gc";
  const map = `--import-map=${Deno.env.get("SLUICE_IMPORT_MAP")}`;
  for (const loop of Object.keys(LOOPS)) {
    for (const size of [100 * MiB, 1024 * MiB]) {
      const { success } = await new Deno.Command(Deno.execPath(), {
        args: ["run", "-A", gc, map, import.meta.url, loop, `${size}`],
      }).spawn().status;
      if (!success) throw new Error(`${loop} failed on ${size} bytes`);
    }
  }
}

const [loop, size] = Deno.args;
if (loop) await peak(loop as keyof typeof LOOPS, Number(size));
else {
  await speed();
  await growth();
  await memory();
}
