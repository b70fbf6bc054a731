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

export * from "./buffers/create_pipe.ts";
export * from "./buffers/read_ahead.ts";
export * from "./buffers/write_behind.ts";
export * from "./closing/close_once.ts";
export type { CloseAttempt } from "./closing/close_tracker.ts";
export * from "./closing/track_close.ts";
export type { CloseState } from "./closing/tracked.ts";
export * from "./connections/copy_both_ways.ts";
export * from "./connections/tap_connection.ts";
export type * from "./connections/types.ts";
export * from "./connections/with_connection_timeout.ts";
export * from "./readers/concat_sources.ts";
export * from "./readers/copy_at.ts";
export * from "./readers/decompress.ts";
export * from "./readers/limit_bytes.ts";
export * from "./readers/skip_bytes.ts";
export * from "./readers/watch_reads.ts";
export * from "./timeouts/with_deadline.ts";
export * from "./timeouts/with_timeout.ts";
export * from "./timeouts/with_write_timeout.ts";
export * from "./transfer/copy.ts";
export type * from "./transfer/copy_options.ts";
export * from "./transfer/discard.ts";
export type { Progress, ProgressOptions } from "./transfer/progress.ts";
export * from "./transfer/read_all.ts";
export * from "./transfer/read_exactly.ts";
export * from "./transfer/start_copy.ts";
export * from "./writers/discard_writer.ts";
export * from "./writers/ensure_write.ts";
export * from "./writers/hash_writer.ts";
export * from "./writers/multi_writer.ts";
export * from "./writers/slice_writer.ts";
export type {
  ByteReader,
  ByteWriter,
  Closer,
  PassedThrough,
  Reader,
  ReadTimeouts,
  Seeker,
  SignalOptions,
  Sink,
  Source,
  SpeedOptions,
  Writer,
  WriteTimeouts,
} from "../io/types.ts";
