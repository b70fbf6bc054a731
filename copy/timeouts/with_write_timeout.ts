import { openWriter } from "../../io/chunks/wrap.ts";
import type { ByteWriter, Sink, WriteTimeouts } from "../../io/types.ts";

/**
 * Puts time limits on a sink.
 *
 * Any timeout or abort aborts the sink, since nobody can tell how much of the
 * last write it took. `timeout` counts from this call.
 *
 * @example Give up on a stuck sink
 * ```ts
 * import { withWriteTimeout } from "@sluice/io/copy";
 * import { TimeoutError } from "@sluice/io/reader";
 * import { assertRejects } from "@std/assert";
 *
 * const stuck = { write: () => new Promise<number>(() => {}) };
 * const writer = withWriteTimeout(stuck, { writeTimeout: 10 });
 * await assertRejects(() => writer.write(new Uint8Array(1)), TimeoutError);
 * ```
 *
 * @param sink What to write to.
 * @param options The limits.
 * @returns A writer that closes `sink` when it is closed.
 */
export function withWriteTimeout(
  sink: Sink,
  options: WriteTimeouts = {},
): ByteWriter {
  return openWriter(sink, options);
}
