import { checkFunction, checkOptions } from "../../io/checks/check.ts";
import { printable } from "../../io/checks/printable.ts";
import type { Source } from "../../io/types.ts";
import { Batches } from "../iteration/batches.ts";
import { splitterOf } from "../text/line_decoder.ts";
import { type LineParser, LineReader } from "../text/line_reader.ts";
import type { LinesOptions } from "../text/lines.ts";
import type { BatchedIterable } from "../types.ts";

/** A line that is not JSON. */
export interface BadRecord {
  /** The number of the line, from 1. Blank lines count. */
  line: number;
  /** The line, without its end. */
  text: string;
  /** What would have been thrown. */
  error: SyntaxError;
}

/** Options for {@linkcode jsonLines}. */
export interface JsonLinesOptions extends Omit<LinesOptions, "keepEnds"> {
  /**
   * Is told of each line that is not JSON, which is then skipped. It is called
   * when the line is read, which may be before the loop has taken the values in
   * front of it. If it throws, the loop fails after those.
   */
  onBadRecord?: ((record: BadRecord) => void) | undefined;
}

/**
 * Reads a source as JSON Lines (NDJSON): one value a line, with blank lines
 * skipped. It decodes and cuts the text as {@linkcode lines} does.
 *
 * A line that is not JSON is a `SyntaxError` that names it, in the message and
 * as `line`, after the values before it.
 *
 * @example Skip a bad record, and keep its place
 * ```ts
 * import { jsonLines } from "@sluice/io/boundary";
 * import { assertEquals } from "@std/assert";
 *
 * const bad: number[] = [];
 * const values = jsonLines(new Response('{"a":1}\r\n\r\noops\r\n[2]'), {
 *   onBadRecord: ({ line }) => bad.push(line),
 * });
 * assertEquals(await Array.fromAsync(values), [{ a: 1 }, [2]]);
 * assertEquals(bad, [3]);
 * ```
 *
 * @typeParam T What you take the values to be. It is not checked.
 * @param source What to read from. It is closed however the loop ends.
 * @param options Those of `lines`, and what a bad record does.
 * @returns The values, one by one or with `batches()` in arrays.
 */
export function jsonLines<T = unknown>(
  source: Source,
  options: JsonLinesOptions = {},
): BatchedIterable<T> {
  checkOptions(options);
  const { onBadRecord, signal } = options;
  if (onBadRecord !== undefined) checkFunction("onBadRecord", onBadRecord);
  // A line that is skipped for its length stays as a blank one, to be counted.
  const splitter = splitterOf(options, false);
  splitter.skippedAs = "";
  let line = 0;
  const parse: LineParser<T> = (lines, out, unended) => {
    for (const text of lines) {
      line++;
      if (isBlank(text)) continue;
      try {
        // Files that were joined have a byte-order mark each.
        out.push(JSON.parse(text[0] === "\ufeff" ? text.slice(1) : text));
      } catch (cause) {
        const error = badRecordError(line, unended, cause as Error);
        if (!onBadRecord) throw error;
        onBadRecord({ line, text, error });
      }
    }
  };
  return new Batches(new LineReader(source, options, splitter, parse), signal);
}

function isBlank(text: string): boolean {
  return text[0] !== "{" && text.trim() === "";
}

function badRecordError(
  line: number,
  unended: boolean,
  cause: Error,
): SyntaxError {
  // The engine's own line and column count from the start of the record.
  const why = printable(cause.message).replace(/ \(line \d+ column \d+\)$/, "");
  const cut = unended ? "; it has no line end, so it may be cut off" : "";
  const message = `Cannot parse line ${line} as JSON: ${why}${cut}`;
  return Object.assign(new SyntaxError(message, { cause }), { line });
}
