import { checkCap, describe } from "../../io/checks/check.ts";
import { decorateReader } from "../../io/chunks/wrap.ts";
import type { Chunk } from "../../io/chunks/chunk_source.ts";
import type { ByteReader, SignalOptions, Source } from "../../io/types.ts";
import { bytesOf, needleOf } from "../iteration/arguments.ts";
import { pump } from "../iteration/pump.ts";
import {
  checkNeedleBytes,
  MAX_NEEDLE_BYTES,
  weightOf,
} from "../search/needle_cap.ts";
import { Scanner } from "../search/scanner.ts";
import type { Needle } from "../types.ts";
import { Rewriter } from "./rewriter.ts";

/**
 * Needles with their replacements: an object, a `Map` or an array of pairs. Of
 * equal needles the first counts.
 */
export type ReplacementTable =
  | Readonly<Record<string, string | Uint8Array>>
  | Iterable<readonly [Needle, string | Uint8Array]>;

/** Options for {@linkcode replace}. */
export interface ReplaceOptions extends SignalOptions {
  /**
   * The most bytes in all needles together, where each counts as at least 32.
   * The search takes some 30 times as much memory.
   *
   * @default {4194304}
   */
  maxNeedleBytes?: number | undefined;
}

/**
 * Replaces each match of a needle, leftmost first and not overlapping. The
 * replacement is literal, and is not searched again.
 *
 * Only bytes that could still become a match are held back. If the source fails,
 * they are never delivered.
 *
 * @example Mask a secret that two chunks share
 * ```ts
 * import { replace } from "@sluice/io/boundary";
 * import { assertEquals } from "@std/assert";
 *
 * const masked = replace(new Blob(["key=hun", "ter2;"]), "hunter2", "***");
 * assertEquals(await new Response(masked.readable).text(), "key=***;");
 * ```
 *
 * @param source What to read from.
 * @param needle What to look for.
 * @param replacement What to put in its place. It may be empty.
 * @param options The cap on the needles, and a signal.
 * @returns A reader that closes `source` when it is closed.
 */
export function replace(
  source: Source,
  needle: Needle,
  replacement: string | Uint8Array,
  options?: ReplaceOptions,
): ByteReader;
/**
 * Replaces the matches of several needles in one pass. The leftmost match wins,
 * and of those that start at the same byte the longest.
 *
 * @example Swap two words
 * ```ts
 * import { replace } from "@sluice/io/boundary";
 * import { assertEquals } from "@std/assert";
 *
 * const table = { cat: "dog", dog: "cat", dogma: "rule" };
 * const swapped = replace(new Response("cat dog dogma"), table);
 * assertEquals(await new Response(swapped.readable).text(), "dog cat rule");
 * ```
 *
 * @param source What to read from.
 * @param table The needles and their replacements. An empty one changes nothing.
 * @param options The cap on the needles, and a signal.
 * @returns A reader that closes `source` when it is closed.
 */
export function replace(
  source: Source,
  table: ReplacementTable,
  options?: ReplaceOptions,
): ByteReader;
export function replace(
  source: Source,
  what: Needle | ReplacementTable,
  third?: string | Uint8Array | ReplaceOptions,
  fourth?: ReplaceOptions,
): ByteReader {
  const isTable = typeof what === "object" && what !== null && !isNeedle(what);
  if (isTable && isNeedle(third)) {
    throw new TypeError(
      `The needle must be a string or a Uint8Array, not ${describe(what)}: ` +
        "a table takes no replacement after it",
    );
  }
  const { signal, maxNeedleBytes = MAX_NEEDLE_BYTES } =
    (isTable ? third as ReplaceOptions : fourth) ?? {};
  const rewriter = rewriterOf(
    isTable ? pairsOf(what) : [[what, third]],
    checkCap("maxNeedleBytes", maxNeedleBytes),
  );
  return decorateReader(source, { signal }, (input) => {
    let output: Chunk = null;
    const use = (chunk: Chunk) => (output = rewriter.start(chunk)) !== null;
    return {
      next: () => rewriter.next() ?? pump(input, use).then(() => output),
    };
  });
}

function isNeedle(value: unknown): value is Needle {
  return typeof value === "string" || value instanceof Uint8Array;
}

function rewriterOf(pairs: Iterable<unknown>, cap: number): Rewriter {
  const needles = [];
  const replacements = [];
  let total = 0;
  for (const pair of pairs) {
    if (!Array.isArray(pair) || pair.length !== 2) {
      throw new TypeError(
        "An entry of the table must be a pair of a needle and its " +
          `replacement, not ${describe(pair)}`,
      );
    }
    const needle = needleOf(pair[0]);
    checkNeedleBytes(total += weightOf(needle), cap);
    needles.push(needle);
    replacements.push(bytesOf("The replacement", pair[1]));
  }
  return new Rewriter(new Scanner(needles, cap), replacements);
}

function pairsOf(table: ReplacementTable): Iterable<unknown> {
  if (Symbol.iterator in table) return table as Iterable<unknown>;
  // A RegExp or a promise has no entries, and would quietly mask nothing.
  if (Object.prototype.toString.call(table) === "[object Object]") {
    return Object.entries(table);
  }
  throw new TypeError(
    "The table must be an object, a Map or an array of pairs, " +
      `not ${describe(table)}`,
  );
}
