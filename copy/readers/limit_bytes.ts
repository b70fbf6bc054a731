import { MiB } from "../../io/chunks/bytes.ts";
import { checkCap } from "../../io/checks/check.ts";
import { decorateReader } from "../../io/chunks/wrap.ts";
import { LimitError } from "../../io/errors.ts";
import type { ByteReader, SignalOptions, Source } from "../../io/types.ts";

/** Options for {@linkcode limitBytes}. */
export interface LimitBytesOptions extends SignalOptions {
  /**
   * Fails with a `LimitError` in place of the end if the source has more. To
   * find out, it takes one more byte.
   *
   * @default {false}
   */
  strict?: boolean | undefined;
}

/**
 * Ends a source after so many bytes, or with `strict`, refuses a longer one.
 *
 * To read on behind the limit, shield the source with `keepOpen`. No more is
 * taken from a `Reader` or a byte stream. Of any other stream or iterator, the
 * rest of the last chunk waits for the next function of this package.
 *
 * @example Cut a source short, or refuse it
 * ```ts
 * import { limitBytes, readAll } from "@sluice/io/copy";
 * import { LimitError } from "@sluice/io/reader";
 * import { assertEquals, assertRejects } from "@std/assert";
 *
 * const blob = new Blob(["hello world"]);
 * assertEquals(await new Response(limitBytes(blob, 5).readable).text(), "hello");
 * await assertRejects(
 *   () => readAll(limitBytes(blob, 5, { strict: true })),
 *   LimitError,
 * );
 * ```
 *
 * @param source What to read from.
 * @param maxBytes The most bytes to pass on.
 * @param options Whether more is an error, and a signal.
 * @returns A reader that closes `source` when it is closed.
 */
export function limitBytes(
  source: Source,
  maxBytes: number,
  options: LimitBytesOptions = {},
): ByteReader {
  let left = checkCap("maxBytes", maxBytes);
  const { strict = false, signal } = options;
  return decorateReader(source, { signal }, (input) => ({
    async next(max) {
      if (left > 0) {
        const chunk = await input.borrow(Math.min(max, left, MiB));
        left -= chunk?.length ?? 0;
        return chunk;
      }
      if (!strict || !await input.borrow(1)) return null;
      throw new LimitError(
        `Cannot read on: the source is longer than maxBytes (${maxBytes} bytes)`,
        { option: "maxBytes", limit: maxBytes },
      );
    },
  }));
}
