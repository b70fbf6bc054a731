/** What to look for. A string stands for its UTF-8 bytes. It is never empty. */
export type Needle = string | Uint8Array;

/**
 * Items that can be taken one by one or in arrays. Both ways share one position
 * and close the source however the loop ends. Items that came before a failure
 * are delivered before it.
 *
 * @example Take many lines with one `await`
 * ```ts
 * import { lines } from "@sluice/io/boundary";
 * import { assertEquals } from "@std/assert";
 *
 * let count = 0;
 * for await (const batch of lines(new Response("a\nb\nc\n")).batches()) {
 *   count += batch.length;
 * }
 * assertEquals(count, 3);
 * ```
 *
 * @typeParam T The type of the items.
 */
export interface BatchedIterable<T> extends AsyncIterable<T> {
  /**
   * Yields all the items that are ready as one array, which is never empty and
   * is yours to keep. Where the arrays are cut depends on the source's chunks.
   */
  batches(): AsyncIterable<T[]>;
}

/** A cap on the length of a line or a record. */
export interface MaxLengthOptions {
  /**
   * The most bytes in a line or a record, not counting what ends it. A line is
   * measured in UTF-8, whatever it was decoded from.
   *
   * @default {16777216}
   */
  maxLength?: number | undefined;
  /**
   * What a longer one does: `"error"` is a `LimitError`, and `"skip"` leaves it
   * out without holding it in memory.
   *
   * @default {"error"}
   */
  overlong?: "error" | "skip" | undefined;
}

/** What ends a line. LF and CRLF always do; U+2028 and its kin never. */
export interface LineEndOptions {
  /**
   * Whether a CR that no LF follows ends a line. If not, it stays in the line.
   *
   * @default {true}
   */
  loneCr?: boolean | undefined;
}
