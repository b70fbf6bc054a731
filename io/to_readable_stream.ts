import { toReader } from "./to_reader.ts";
import type { Source } from "./types.ts";

/**
 * Makes any source a byte stream, which BYOB readers can read too. It reads
 * only on demand, and closes the source at the end, on an error and on a cancel.
 *
 * @example Answer a request from a generator
 * ```ts
 * import { toReadableStream } from "@sluice/io/stream";
 * import { assertEquals } from "@std/assert";
 *
 * function* greeting() {
 *   yield new TextEncoder().encode("hello");
 * }
 * const response = new Response(toReadableStream(greeting()));
 * assertEquals(await response.text(), "hello");
 * ```
 *
 * @param source What to read from.
 * @returns A stream whose chunks are the receiver's to keep.
 */
export function toReadableStream(
  source: Source,
): ReadableStream<Uint8Array<ArrayBuffer>> {
  return toReader(source).readable;
}
