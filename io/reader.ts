/**
 * The shapes that everything else takes and returns, adapters to Deno's
 * `Reader`, `Writer`, `Seeker` and `Closer`, and the error classes.
 *
 * ```ts
 * import { toReader } from "@sluice/io/reader";
 * import { assertEquals } from "@std/assert";
 *
 * await using reader = toReader(new Response("hello"));
 * assertEquals(await reader.read(new Uint8Array(16)), 5);
 * ```
 *
 * @module
 */

export * from "./errors.ts";
export * from "./keep_open.ts";
export * from "./seek/mod.ts";
export * from "./to_reader.ts";
export * from "./to_writer.ts";
export type * from "./types.ts";
