import { pump } from "../../boundary/iteration/pump.ts";
import { consume } from "../../io/chunks/wrap.ts";
import type { ReadTimeouts, Source } from "../../io/types.ts";

/**
 * Reads a source to its end and keeps nothing. The source stays open on success
 * and is closed on failure.
 *
 * @example Measure a body
 * ```ts
 * import { discard } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(await discard(new Response("hello"), { timeout: 5000 }), 5);
 * ```
 *
 * @param source What to read from.
 * @param options Time limits.
 * @returns The number of bytes read.
 */
export function discard(
  source: Source,
  options: ReadTimeouts = {},
): Promise<number> {
  return consume(source, options, async (input) => {
    let size = 0;
    await pump(input, (chunk) => void (size += chunk?.length ?? 0));
    return size;
  });
}
