import { openReader } from "../../io/chunks/wrap.ts";
import { yieldIfDue } from "../../io/time/scheduling.ts";
import type { ByteReader, ReadTimeouts, Source } from "../../io/types.ts";
import { needleOf } from "../iteration/arguments.ts";
import { Pieces } from "../iteration/pieces.ts";
import { Scanner } from "../search/scanner.ts";
import type { Needle } from "../types.ts";
import { Part, partsOf, type PartSource } from "./part.ts";

/**
 * Splits a source into the parts between delimiters, each a reader, so that a
 * part of any size passes in constant memory. The parts are those that
 * {@linkcode split} gives.
 *
 * Asking for the next part closes the present one and skips what is left of it.
 * Closing a part leaves the source open. A part does not tell whether a
 * delimiter or the input ended it: only a part after it proves the first.
 *
 * @example Read one part and skip the others
 * ```ts
 * import { splitParts } from "@sluice/io/boundary";
 * import { assertEquals } from "@std/assert";
 *
 * const body = new Response("preamble\n--cut\nthe file\n--cut\nepilogue");
 * const texts = [];
 * let index = 0;
 * for await (const part of splitParts(body, "\n--cut\n")) {
 *   if (index++ === 1) texts.push(await new Response(part.readable).text());
 * }
 * assertEquals(texts, ["the file"]);
 * ```
 *
 * @param source What to read from. It is closed however the loop ends.
 * @param needle The delimiter.
 * @param options Time limits and a signal, which end the reads of a part too.
 * @returns The parts.
 */
export function splitParts(
  source: Source,
  needle: Needle,
  options: ReadTimeouts = {},
): AsyncIterable<ByteReader> {
  const { signal } = options;
  const scanner = new Scanner([needleOf(needle)]);
  const input = openReader(source, options);
  const pieces = new Pieces(input, scanner);
  const content: PartSource = {
    take: () =>
      !pieces.ready ? undefined : pieces.atMatch ? null : pieces.take(),
    load: () => pieces.load(),
  };
  return partsOf(input, signal, async (isFirst) => {
    // A part stops in front of its delimiter, read or not.
    let passed = isFirst;
    while (!passed && (pieces.ready || await pieces.load())) {
      passed = pieces.atMatch;
      pieces.skip();
    }
    await yieldIfDue();
    return await pieces.load() ? new Part(content, signal) : null;
  });
}
