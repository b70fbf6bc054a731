import type { DecodeOptions } from "../../cursor/encoding/types.ts";
import { checkOptions } from "../../io/checks/check.ts";
import type { ReadTimeouts, Source } from "../../io/types.ts";
import { Batches } from "../iteration/batches.ts";
import type {
  BatchedIterable,
  LineEndOptions,
  MaxLengthOptions,
} from "../types.ts";
import { splitterOf } from "./line_decoder.ts";
import { LineReader } from "./line_reader.ts";

/** Options for {@linkcode lines}. */
export interface LinesOptions
  extends DecodeOptions, LineEndOptions, MaxLengthOptions, ReadTimeouts {
  /**
   * Leaves each line its end. A line that ends in CR then waits for the next
   * character, which may be an LF.
   *
   * @default {false}
   */
  keepEnds?: boolean | undefined;
}

/**
 * Reads a source as lines of text. LF, CRLF and CR end a line; the last line
 * needs no end, and an end at the very end makes no empty line after it.
 *
 * The encoding is found as `openText` finds it. Bytes that do not decode are a
 * `DecodeError` and a line past `maxLength` is a `LimitError`. Both name the
 * line, and come after the lines before it.
 *
 * @example Read UTF-16 from Windows
 * ```ts
 * import { lines } from "@sluice/io/boundary";
 * import { assertEquals } from "@std/assert";
 *
 * const file = new Uint8Array([0xff, 0xfe, 0xe9, 0, 13, 0, 10, 0, 0x62, 0]);
 * const found = [];
 * for await (const line of lines(file)) found.push(line);
 * assertEquals(found, ["é", "b"]);
 * ```
 *
 * @param source What to read from. It is closed however the loop ends.
 * @param options The encoding, the line ends, the cap and time limits.
 * @returns The lines, one by one or with `batches()` in arrays.
 */
export function lines(
  source: Source,
  options: LinesOptions = {},
): BatchedIterable<string> {
  checkOptions(options);
  const splitter = splitterOf(options, options.keepEnds);
  return new Batches(new LineReader(source, options, splitter), options.signal);
}
