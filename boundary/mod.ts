/**
 * Lines, JSON Lines, server-sent events and multipart bodies, and finding,
 * splitting, counting and replacing across the edges of chunks. Matches are
 * leftmost and do not overlap, and time is linear in the input, whatever it is.
 *
 * ```ts
 * import { lines, replace } from "@sluice/io/boundary";
 * import { assertEquals } from "@std/assert";
 *
 * const log = new Response("user=ann\r\ntoken=hunter2\r\n");
 * const masked = await Array.fromAsync(lines(replace(log, "hunter2", "***")));
 * assertEquals(masked, ["user=ann", "token=***"]);
 * ```
 *
 * @module
 */

export * from "./bytes/count.ts";
export * from "./bytes/count_any.ts";
export * from "./bytes/isolate.ts";
export * from "./bytes/isolate_items.ts";
export * from "./bytes/isolate_pieces.ts";
export * from "./bytes/read_until.ts";
export * from "./bytes/replace.ts";
export * from "./bytes/split.ts";
export * from "./bytes/split_parts.ts";
export * from "./formats/json_lines.ts";
export * from "./formats/multipart/multipart.ts";
export * from "./formats/read_events.ts";
export * from "./text/count_code_points.ts";
export * from "./text/count_lines.ts";
export * from "./text/lines.ts";
export * from "./text/map_lines.ts";
export type * from "./types.ts";
export type {
  DecodeOptions,
  EncodingOptions,
} from "../cursor/encoding/types.ts";
export type {
  ByteReader,
  ByteWriter,
  Reader,
  ReadTimeouts,
  SignalOptions,
  Sink,
  Source,
  Writer,
} from "../io/types.ts";
