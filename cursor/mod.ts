/**
 * Look-ahead over bytes and characters, the detection and decoding of text
 * encodings, and readers that can go back.
 *
 * ```ts
 * import { openText } from "@sluice/io/cursor";
 * import { assertEquals } from "@std/assert";
 *
 * await using text = await openText(new Response("size = 42"));
 * assertEquals(await text.readWhile((rune) => rune !== " "), "size");
 * assertEquals(await text.consume(" = "), true);
 * assertEquals(text.position, { offset: 7, line: 1, column: 8 });
 * ```
 *
 * @module
 */

export * from "./byte_cursor.ts";
export * from "./decode_text.ts";
export * from "./detect_encoding.ts";
export type * from "./encoding/types.ts";
export * from "./open_text.ts";
export * from "./replay/replayable.ts";
export * from "./replay/sniffable.ts";
export type * from "./replay/types.ts";
export * from "./rune_cursor.ts";
export type * from "./types.ts";
export type {
  ByteReader,
  Reader,
  ReadTimeouts,
  SignalOptions,
  Source,
} from "../io/types.ts";
