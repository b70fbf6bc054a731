import { openReader } from "../../io/chunks/wrap.ts";
import type {
  ByteReader,
  ReadTimeouts,
  Source,
  SpeedOptions,
} from "../../io/types.ts";

/**
 * Puts time limits on a source.
 *
 * After an idle timeout on `read()` the reader stays usable, and bytes that
 * come late reach the next call. An abort, `timeout` and `minSpeed` close the
 * source. `for await` and `readable` close it after an idle timeout too, as on
 * every exit. `timeout` counts from this call.
 *
 * @example Continue after a silence
 * ```ts
 * import { withTimeout } from "@sluice/io/copy";
 * import { TimeoutError } from "@sluice/io/reader";
 * import { assertEquals, assertRejects } from "@std/assert";
 *
 * const { readable, writable } = new TransformStream<Uint8Array>();
 * await using reader = withTimeout(readable, { idleTimeout: 50 });
 * const buffer = new Uint8Array(8);
 * await assertRejects(() => reader.read(buffer), TimeoutError);
 * await writable.getWriter().write(new Uint8Array(3));
 * assertEquals(await reader.read(buffer), 3);
 * ```
 *
 * @param source What to read from.
 * @param options The limits.
 * @returns A reader that closes `source` when it is closed.
 */
export function withTimeout(
  source: Source,
  options: ReadTimeouts & SpeedOptions = {},
): ByteReader {
  return openReader(source, options);
}
