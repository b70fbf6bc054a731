import { consume } from "../../io/chunks/wrap.ts";
import type { SignalOptions, Source } from "../../io/types.ts";
import { needleOf } from "../iteration/arguments.ts";
import { pump } from "../iteration/pump.ts";
import { Scanner } from "../search/scanner.ts";
import type { Needle } from "../types.ts";

/** What {@linkcode count} found. */
export interface CountResult {
  /** The number of matches. */
  count: number;
  /** Whether the last of them ends where the input does. */
  endsWithMatch: boolean;
}

/**
 * Counts the matches of a needle, leftmost first and not overlapping, in
 * constant memory. The source stays open on success and is closed on failure.
 *
 * @example Count records, the last of which has no delimiter
 * ```ts
 * import { count } from "@sluice/io/boundary";
 * import { assertEquals } from "@std/assert";
 *
 * const result = await count(new Response("a;;b;;c"), ";;");
 * assertEquals(result, { count: 2, endsWithMatch: false });
 * ```
 *
 * @param source What to read, to its end.
 * @param needle What to look for.
 * @param options A signal.
 * @returns The number of matches, and whether the input ends with one.
 */
export async function count(
  source: Source,
  needle: Needle,
  options: SignalOptions = {},
): Promise<CountResult> {
  const scanner = new Scanner([needleOf(needle)]);
  return await consume(source, { signal: options.signal }, async (input) => {
    const result = { count: 0, endsWithMatch: false };
    await pump(input, (chunk) => {
      scanner.scan(chunk);
      if (scanner.length === 0) return;
      result.count += scanner.count;
      result.endsWithMatch = scanner.count > 0 &&
        scanner.endOf(scanner.count - 1) === scanner.length;
    });
    return result;
  });
}
