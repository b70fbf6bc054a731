import { MiB } from "../../io/chunks/bytes.ts";
import { checkCap } from "../../io/checks/check.ts";
import { consume } from "../../io/chunks/wrap.ts";
import { LimitError } from "../../io/errors.ts";
import type { ReadTimeouts, Source } from "../../io/types.ts";
import { collect } from "./collect.ts";

/** Options for {@linkcode readAll}. */
export interface ReadAllOptions extends ReadTimeouts {
  /**
   * The most bytes to accept. More is a `LimitError`.
   *
   * @default {268435456}
   */
  maxBytes?: number | undefined;
}

/**
 * Reads a source to its end, into memory. The source stays open on success and
 * is closed on failure.
 *
 * @example Read a body with a cap
 * ```ts
 * import { readAll } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * const bytes = await readAll(new Response("hello"), { maxBytes: 1024 });
 * assertEquals(new TextDecoder().decode(bytes), "hello");
 * ```
 *
 * @param source What to read from.
 * @param options The cap and time limits.
 * @returns All the bytes.
 */
export async function readAll(
  source: Source,
  options: ReadAllOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  const limit = checkCap("maxBytes", options.maxBytes ?? 256 * MiB);
  return await consume(source, options, async (input) => {
    const bytes = await collect(input, limit);
    if (bytes.length < limit || !await input.borrow(1)) return bytes;
    throw new LimitError(
      `Cannot read all of the source: it is longer than maxBytes (${limit} bytes)`,
      { option: "maxBytes", limit },
    );
  });
}
