import { MiB } from "../../io/chunks/bytes.ts";
import { checkCount, hasMethod } from "../../io/checks/check.ts";
import { decorateReader } from "../../io/chunks/wrap.ts";
import type {
  ByteReader,
  Seeker,
  SignalOptions,
  Source,
} from "../../io/types.ts";

/**
 * Leaves out the first bytes of a source, at the first read. It seeks over them
 * where it can, and otherwise reads and drops them, as it must in a FIFO. A
 * source that is shorter gives an empty result.
 *
 * @example Skip a header
 * ```ts
 * import { skipBytes } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * const body = skipBytes(new Response("HEADbody"), 4);
 * assertEquals(await new Response(body.readable).text(), "body");
 * ```
 *
 * @param source What to read from.
 * @param count How many bytes to leave out, from the present position.
 * @param options A signal.
 * @returns A reader that closes `source` when it is closed.
 */
export function skipBytes(
  source: Source,
  count: number,
  options: SignalOptions = {},
): ByteReader {
  let left = checkCount("count", count);
  if (source instanceof Blob) [source, left] = [source.slice(count), 0];
  let seeker = hasMethod(source, "seek") ? source as Seeker : undefined;
  return decorateReader(source, { signal: options.signal }, (input) => {
    async function skipThenRead(max: number) {
      if (seeker) left -= await seekOver(seeker, left);
      seeker = undefined;
      while (left > 0) {
        const chunk = await input.borrow(Math.min(left, MiB));
        if (!chunk) return null;
        left -= chunk.length;
      }
      return await input.borrow(max);
    }
    return { next: (max) => left > 0 ? skipThenRead(max) : input.borrow(max) };
  });
}

/** Resolves to the distance moved. Pipes refuse, and some devices stay put. */
async function seekOver(seeker: Seeker, count: number): Promise<number> {
  try {
    const start = await seeker.seek(0, 1);
    return await seeker.seek(count, 1) - start;
  } catch {
    // Reading will bring up whatever else is wrong.
    return 0;
  }
}
