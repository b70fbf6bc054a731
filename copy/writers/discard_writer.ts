import { ChunkWriter } from "../../io/chunks/chunk_writer.ts";
import { noop } from "../../io/time/scheduling.ts";
import type { ByteWriter } from "../../io/types.ts";

/**
 * Makes a sink that takes everything and keeps nothing. To empty a source with
 * no other options than time limits, {@linkcode discard} is shorter.
 *
 * @example Drop five bytes of a source
 * ```ts
 * import { copy, discardWriter } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * const body = new Response("hello world");
 * assertEquals(await copy(body, discardWriter(), { limit: 5 }), 5);
 * ```
 *
 * @returns The writer.
 */
export function discardWriter(): ByteWriter {
  return new ChunkWriter({ write: noop, close: noop, abort: noop });
}
