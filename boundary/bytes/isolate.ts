import { decorateReader } from "../../io/chunks/wrap.ts";
import type { ByteReader, SignalOptions, Source } from "../../io/types.ts";
import { checkChoice, needleOf } from "../iteration/arguments.ts";
import { Pieces } from "../iteration/pieces.ts";
import { Scanner } from "../search/scanner.ts";
import type { Needle } from "../types.ts";

/** Options for {@linkcode isolate}. */
export interface IsolateOptions extends SignalOptions {
  /**
   * Lets a match arrive in several reads if the buffer is too small for it.
   * Otherwise that read, and every later one, fails with a `RangeError`.
   *
   * @default {false}
   */
  lax?: boolean | undefined;
}

/**
 * Passes a source through unchanged, but cut so that each match of a needle is a
 * read or a chunk of its own. No other read equals the needle.
 *
 * @example Compare each chunk with the needle
 * ```ts
 * import { isolate } from "@sluice/io/boundary";
 * import { assertEquals } from "@std/assert";
 *
 * const chunks = [];
 * for await (const chunk of isolate(new Blob(["a-", "-b"]), "--")) {
 *   chunks.push(new TextDecoder().decode(chunk));
 * }
 * assertEquals(chunks, ["a", "--", "b"]);
 * ```
 *
 * @param source What to read from.
 * @param needle What to look for.
 * @param options What a small buffer does, and a signal.
 * @returns A reader that closes `source` when it is closed.
 */
export function isolate(
  source: Source,
  needle: Needle,
  options: IsolateOptions = {},
): ByteReader {
  const bytes = needleOf(needle);
  const lax = checkChoice("lax", options.lax, [false, true]);
  return decorateReader(source, { signal: options.signal }, (input) => {
    const pieces = new Pieces(input, new Scanner([bytes]));
    const take = (max: number) => {
      if (lax || max >= bytes.length || !pieces.atMatch) return pieces.take();
      throw new RangeError(
        `Cannot read a match of ${bytes.length} bytes into a buffer of ${max}: ` +
          "pass a larger buffer, or `lax: true` to get it in pieces",
      );
    };
    return {
      next: async (max) =>
        pieces.ready || await pieces.load() ? take(max) : null,
    };
  });
}
