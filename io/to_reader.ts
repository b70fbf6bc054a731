import { ChunkReader } from "./chunks/chunk_reader.ts";
import { openReader } from "./chunks/wrap.ts";
import type { ByteReader, Source } from "./types.ts";

/**
 * Makes any source a {@linkcode ByteReader}. One that is already is returned as
 * it is. A web stream stays locked until the reader is closed.
 *
 * A source may reuse its buffer once it is asked for the next chunk. An empty
 * chunk is skipped. An impossible count is an error, and so is a source that
 * keeps answering without a byte.
 *
 * @example Read an iterable through `read()`
 * ```ts
 * import { toReader } from "@sluice/io/reader";
 * import { assertEquals } from "@std/assert";
 *
 * await using reader = toReader([new Uint8Array([1, 2, 3])]);
 * const buffer = new Uint8Array(2);
 * assertEquals(await reader.read(buffer), 2);
 * assertEquals(await reader.read(buffer), 1);
 * assertEquals(await reader.read(buffer), null);
 * ```
 *
 * @param source What to read from.
 * @returns A reader that closes `source` when it is closed.
 */
export function toReader(source: Source): ByteReader {
  return source instanceof ChunkReader ? source : openReader(source);
}
