import { ChunkWriter } from "./chunks/chunk_writer.ts";
import { openWriter } from "./chunks/wrap.ts";
import { noop } from "./time/scheduling.ts";
import type { ByteWriter, Sink } from "./types.ts";

/**
 * Makes a sink or a callback a {@linkcode ByteWriter}. One that is already is
 * returned as it is. A web stream stays locked until the writer is closed.
 *
 * Short writes are finished. An impossible count is an error, and so is a sink
 * that keeps taking nothing. A callback may keep its chunk, and a promise that
 * it returns is awaited before the next call.
 *
 * @example Finish short writes
 * ```ts
 * import { toWriter } from "@sluice/io/reader";
 * import { assertEquals } from "@std/assert";
 *
 * const taken: number[] = [];
 * await using writer = toWriter({
 *   write(p) {
 *     taken.push(p[0]!);
 *     return Promise.resolve(1);
 *   },
 * });
 * assertEquals(await writer.write(new Uint8Array([1, 2, 3])), 3);
 * assertEquals(taken, [1, 2, 3]);
 * ```
 *
 * @param sink What to write to, or a function to call with each chunk.
 * @returns A writer that closes `sink` when it is closed.
 */
export function toWriter(
  sink: Sink | ((chunk: Uint8Array<ArrayBuffer>) => unknown),
): ByteWriter {
  if (sink instanceof ChunkWriter) return sink;
  if (typeof sink !== "function") return openWriter(sink);
  return new ChunkWriter({
    takesOwnership: true,
    write: (chunk) => sink(chunk as Uint8Array<ArrayBuffer>),
    close: noop,
    abort: noop,
  });
}
