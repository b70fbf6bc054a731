/**
 * Streaming I/O that never hangs, never grows without bound and never hands
 * over wrong bytes. This module re-exports every entry but `./testing` and
 * `./cli`.
 *
 * ```ts
 * import { lines } from "@sluice/io";
 * import { assertEquals } from "@std/assert";
 *
 * const found = await Array.fromAsync(lines(new Response("one\r\ntwo")));
 * assertEquals(found, ["one", "two"]);
 * ```
 *
 * @module
 */

export * from "./io/reader.ts";
export * from "./io/stream.ts";
export * from "./copy/mod.ts";
export * from "./cursor/mod.ts";
export * from "./boundary/mod.ts";
export * from "./copy/fs/mod.ts";
export * from "./http/mod.ts";
