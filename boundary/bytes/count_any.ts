import { consume } from "../../io/chunks/wrap.ts";
import type { Chunk } from "../../io/chunks/chunk_source.ts";
import type { SignalOptions, Source } from "../../io/types.ts";
import { needleOf } from "../iteration/arguments.ts";
import { pump } from "../iteration/pump.ts";
import { kernelFor } from "../../io/kernels/choose_kernel.ts";
import { byteSetOf } from "../search/prefilters.ts";
import { Scanner } from "../search/scanner.ts";

/**
 * Counts the bytes or the characters that belong to a set. The source stays open
 * on success and is closed on failure.
 *
 * @example Count vowels
 * ```ts
 * import { countAny } from "@sluice/io/boundary";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(await countAny(new Response("Käse und Öl"), "aeiouäöüÖ"), 4);
 * ```
 *
 * @param source What to read, to its end.
 * @param set The bytes of an array, or the code points of a string, which are
 * looked for in UTF-8. Repeats do not matter.
 * @param options A signal.
 * @returns How often any of them occurs.
 */
export async function countAny(
  source: Source,
  set: string | Uint8Array,
  options: SignalOptions = {},
): Promise<number> {
  const countIn = counterOf(set);
  return await consume(source, { signal: options.signal }, async (input) => {
    let total = 0;
    await pump(input, (chunk) => void (total += countIn(chunk)));
    return total;
  });
}

function counterOf(set: string | Uint8Array): (chunk: Chunk) => number {
  const bytes = needleOf(set, "The set");
  if (typeof set !== "string" || bytes.length === set.length) {
    const table = byteSetOf(bytes);
    return (chunk) =>
      chunk ? kernelFor(chunk.length).countBytes(chunk, table) : 0;
  }
  const scanner = new Scanner([...new Set(set)].map((one) => needleOf(one)));
  return (chunk) => {
    scanner.scan(chunk);
    return scanner.count;
  };
}
