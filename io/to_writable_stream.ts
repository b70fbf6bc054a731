import { toWriter } from "./to_writer.ts";
import type { Sink } from "./types.ts";

/**
 * Makes any sink a web stream. Short writes are finished, and closing or
 * aborting the stream does the same to the sink, even during a write.
 *
 * @example Pipe into a `Writer`
 * ```ts
 * import { toWritableStream } from "@sluice/io/stream";
 * import { assertEquals } from "@std/assert";
 *
 * let size = 0;
 * const counter = {
 *   write(p: Uint8Array) {
 *     size += p.length;
 *     return Promise.resolve(p.length);
 *   },
 * };
 * await new Blob(["hello"]).stream().pipeTo(toWritableStream(counter));
 * assertEquals(size, 5);
 * ```
 *
 * @param sink What to write to.
 * @returns A stream that takes `Uint8Array` chunks.
 */
export function toWritableStream(sink: Sink): WritableStream<Uint8Array> {
  return toWriter(sink).writable;
}
