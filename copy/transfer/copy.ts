import type { Sink, Source } from "../../io/types.ts";
import type { CopyOptions } from "./copy_options.ts";
import { Transfer } from "./transfer.ts";

/**
 * Copies a source to a sink, reading the next chunk while it writes the last.
 * Between two files it leaves that to the system, which is faster.
 *
 * On success both ends stay open and unlocked. On failure the source is closed
 * and the sink aborted, so that half a result never looks whole; shield either
 * with `keepOpen`.
 *
 * @example Copy with time limits and progress
 * ```ts
 * import { copy } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * const path = await Deno.makeTempFile();
 * let percent;
 * const written = await copy(new Blob(["hello"]), await Deno.create(path), {
 *   idleTimeout: 30_000,
 *   onProgress: (progress) => percent = progress.percent,
 *   close: true,
 * });
 * assertEquals([written, percent], [5, 100]);
 * await Deno.remove(path);
 * ```
 *
 * @param source What to read from.
 * @param sink What to write to.
 * @param options Limits, progress and buffers.
 * @returns The number of bytes written.
 */
export async function copy(
  source: Source,
  sink: Sink,
  options: CopyOptions = {},
): Promise<number> {
  return await new Transfer(source, sink, options).run();
}
