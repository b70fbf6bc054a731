import { checkCap, checkCount } from "../../io/checks/check.ts";
import { ChunkWriter } from "../../io/chunks/chunk_writer.ts";
import { toChunkSink } from "../../io/chunks/sinks.ts";
import { checkLimits } from "../../io/time/limits.ts";
import type { ByteWriter, SignalOptions, Sink } from "../../io/types.ts";

/** Options for {@linkcode sliceWriter}. */
export interface SliceWriterOptions extends SignalOptions {
  /**
   * How many bytes to drop first.
   *
   * @default {0}
   */
  skip?: number | undefined;
  /**
   * The most bytes to pass on after those.
   *
   * @default {Infinity}
   */
  limit?: number | undefined;
}

/**
 * Passes on only a window of what is written. The bytes around it are accepted
 * and dropped, so the producer notices nothing.
 *
 * @example Keep the start of a long output
 * ```ts
 * import { copy, sliceWriter } from "@sluice/io/copy";
 * import { awkwardWriter } from "@sluice/io/testing";
 * import { assertEquals } from "@std/assert";
 *
 * const sink = awkwardWriter();
 * const window = sliceWriter(sink, { skip: 2, limit: 5 });
 * assertEquals(await copy(new Blob(["> hello world"]), window), 13);
 * assertEquals(sink.text(), "hello");
 * ```
 *
 * @param sink What to write to.
 * @param options The window, and a signal.
 * @returns A writer that closes `sink` when it is closed.
 */
export function sliceWriter(
  sink: Sink,
  options: SliceWriterOptions,
): ByteWriter {
  let skip = checkCount("skip", options.skip ?? 0);
  let left = checkCap("limit", options.limit ?? Infinity);
  const limits = { signal: options.signal };
  checkLimits(limits);
  const chunkSink = toChunkSink(sink);
  return new ChunkWriter({
    ...chunkSink,
    write(chunk, report) {
      const start = Math.min(skip, chunk.length);
      const part = chunk.subarray(start, start + left);
      skip -= start;
      left -= part.length;
      const dropped = part.length === 0 && chunk.length > 0;
      return dropped ? undefined : chunkSink.write(part, report);
    },
  }, limits);
}
