/**
 * A pipeline of this package and `@std`. It reads logs of JSON Lines, gzipped or
 * not, whose records have a `payload` in base64, and prints the first ten of
 * those in hex.
 *
 *     deno run --allow-read examples/mixed_pipeline.ts FILE...
 */

import { jsonLines } from "@sluice/io/boundary";
import { copy, decompress } from "@sluice/io/copy";
import type { Source } from "@sluice/io/reader";
import { decodeBase64, encodeHex } from "@std/encoding";
import { LimitedTransformStream, toTransformStream } from "@std/streams";

/** The first `count` payloads of the logs, as lines of hex. */
export function payloads(
  logs: AsyncIterable<Source> | Iterable<Source>,
  count: number,
): ReadableStream<Uint8Array> {
  async function* records(): AsyncIterable<{ payload: string }> {
    for await (const log of logs) {
      yield* jsonLines<{ payload: string }>(decompress(log), {
        idleTimeout: 30_000,
        onBadRecord: ({ error }) => console.warn(error.message),
      });
    }
  }
  return ReadableStream.from(records())
    .pipeThrough(new LimitedTransformStream(count))
    .pipeThrough(toTransformStream(async function* (found) {
      for await (const { payload } of found) {
        yield `${encodeHex(decodeBase64(payload))}\n`;
      }
    }))
    .pipeThrough(new TextEncoderStream());
}

if (import.meta.main) {
  const files = async function* (): AsyncIterable<Source> {
    for (const path of Deno.args) yield await Deno.open(path);
  };
  await copy(payloads(files(), 10), Deno.stdout);
}
