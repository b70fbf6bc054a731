import { checkCount } from "../../io/checks/check.ts";
import { consume } from "../../io/chunks/wrap.ts";
import { TruncatedError } from "../../io/errors.ts";
import type { ReadTimeouts, Source } from "../../io/types.ts";
import { collect } from "./collect.ts";

/**
 * Reads exactly `length` bytes, or fails with a `TruncatedError`.
 *
 * No more is taken from a `Reader` or a byte stream. Any other stream or iterator
 * gives whole chunks, and the rest of the last one waits for the next function
 * of this package: read on through `toReader`, not from the source itself.
 * Memory grows with what arrives, so a false `length` costs nothing.
 * The source stays open on success and is closed on failure.
 *
 * @example Read a length-prefixed message
 * ```ts
 * import { readExactly } from "@sluice/io/copy";
 * import { toReader } from "@sluice/io/reader";
 * import { assertEquals } from "@std/assert";
 *
 * await using reader = toReader(new Uint8Array([2, 7, 8, 9]));
 * const [length] = await readExactly(reader, 1);
 * assertEquals(await readExactly(reader, length!), new Uint8Array([7, 8]));
 * ```
 *
 * @param source What to read from.
 * @param length How many bytes to read.
 * @param options Time limits.
 * @returns The bytes.
 */
export async function readExactly(
  source: Source,
  length: number,
  options: ReadTimeouts = {},
): Promise<Uint8Array<ArrayBuffer>> {
  checkCount("length", length);
  return await consume(source, options, async (input) => {
    const bytes = await collect(input, length);
    if (bytes.length === length) return bytes;
    throw new TruncatedError(
      `Cannot read ${length} bytes: the source ended after ${bytes.length}`,
      { expected: length, received: bytes.length },
    );
  });
}
