import { ChunkDecoder } from "../../cursor/encoding/decoder.ts";
import { detect } from "../../cursor/encoding/detect.ts";
import { checkDecodeOptions } from "../../cursor/encoding/labels.ts";
import type { DecodeOptions } from "../../cursor/encoding/types.ts";
import { consume } from "../../io/chunks/wrap.ts";
import type { SignalOptions, Source } from "../../io/types.ts";
import { pump } from "../iteration/pump.ts";

/** Options for {@linkcode countCodePoints}. */
export interface CountCodePointsOptions extends DecodeOptions, SignalOptions {}

/**
 * Counts the code points of a text, whose encoding is found as `openText` finds
 * it. A byte-order mark does not count. The source stays open on success and is
 * closed on failure.
 *
 * @example An emoji is one code point
 * ```ts
 * import { countCodePoints } from "@sluice/io/boundary";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(await countCodePoints(new Response("aé😀")), 3);
 * ```
 *
 * @param source What to read, to its end.
 * @param options The encoding, what bad bytes do, and a signal.
 * @returns The number of code points.
 */
export async function countCodePoints(
  source: Source,
  options: CountCodePointsOptions = {},
): Promise<number> {
  checkDecodeOptions(options);
  return await consume(source, { signal: options.signal }, async (input) => {
    const detected = await detect(input, options, source);
    const decoder = new ChunkDecoder(detected, options.invalid);
    let count = 0;
    await pump(input, (chunk) => {
      count += codePointsIn(decoder.decode(chunk));
      if (decoder.failed) throw decoder.error();
    });
    return count;
  });
}

function codePointsIn(text: string): number {
  let count = text.length;
  const firstPair = text.search(/[\udc00-\udfff]/);
  if (firstPair < 0) return count;
  for (let i = firstPair; i < text.length; i++) {
    if ((text.charCodeAt(i) & 0xfc00) === 0xdc00) count--;
  }
  return count;
}
