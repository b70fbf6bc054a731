/**
 * Copying with time limits and progress, and the small readers and writers that
 * go with it.
 *
 * ```ts
 * import { copy } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * const sink = new WritableStream<Uint8Array>();
 * assertEquals(await copy(new Blob(["hello"]), sink, { timeout: 5000 }), 5);
 * ```
 *
 * @module
 */

export * from "./timeouts/with_deadline.ts";
export * from "./timeouts/with_timeout.ts";
export * from "./timeouts/with_write_timeout.ts";
export * from "./transfer/copy.ts";
export * from "./transfer/discard.ts";
export type { Progress, ProgressOptions } from "./transfer/progress.ts";
export * from "./transfer/read_all.ts";
export * from "./transfer/read_exactly.ts";
export * from "./transfer/start_copy.ts";
