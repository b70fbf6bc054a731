import { checkCap } from "../io/checks/check.ts";
import { openReader } from "../io/chunks/wrap.ts";
import type { Source } from "../io/types.ts";
import { offsetOf, origins } from "./lookahead/origins.ts";
import { detect } from "./encoding/detect.ts";
import { checkDecodeOptions } from "./encoding/labels.ts";
import type { DecodeOptions } from "./encoding/types.ts";
import { RuneCursor } from "./rune_cursor.ts";
import type { CursorOptions } from "./types.ts";

/** Options for {@linkcode openText}. */
export interface OpenTextOptions extends DecodeOptions, CursorOptions {}

/**
 * Finds the encoding of a source, as {@linkcode detectEncoding} does, and gives
 * a cursor on its text, without the byte-order mark. On failure the source is
 * closed. What is left of a `ByteCursor` counts as a whole text, which may have
 * a BOM of its own.
 *
 * @example Read a file from Windows
 * ```ts
 * import { openText } from "@sluice/io/cursor";
 * import { assertEquals } from "@std/assert";
 *
 * await using text = await openText(Uint8Array.of(0xff, 0xfe, 0xac, 0x20));
 * assertEquals([text.encoding, text.decidedBy], ["utf-16le", "bom"]);
 * assertEquals(await text.next(), "€");
 * ```
 *
 * @param source What to read from.
 * @param options What is known of the encoding, and limits.
 * @returns A cursor that closes `source` when it is closed.
 */
export async function openText(
  source: Source,
  options: OpenTextOptions = {},
): Promise<RuneCursor> {
  const { invalid, maxLength, signal } = options;
  checkDecodeOptions(options);
  if (maxLength !== undefined) checkCap("maxLength", maxLength, 1);
  const offset = offsetOf(source);
  const input = openReader(source, options);
  try {
    signal?.throwIfAborted();
    origins.set(input, { ...await detect(input, options, source), offset });
  } catch (error) {
    await input.abort(error);
    throw error;
  }
  return new RuneCursor(input, { invalid, maxLength, signal });
}
