/**
 * Adapters to web streams.
 *
 * ```ts
 * import { toReadableStream } from "@sluice/io/stream";
 * import { assertEquals } from "@std/assert";
 *
 * const stream = toReadableStream([new TextEncoder().encode("hello")]);
 * assertEquals(await new Response(stream).text(), "hello");
 * ```
 *
 * @module
 */

export * from "./through.ts";
export * from "./to_readable_stream.ts";
export * from "./to_writable_stream.ts";
