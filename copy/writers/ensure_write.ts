import { ChunkWriter } from "../../io/chunks/chunk_writer.ts";
import { noop } from "../../io/time/scheduling.ts";
import { toChunkSink } from "../../io/chunks/sinks.ts";
import { checkLimits } from "../../io/time/limits.ts";
import type { ByteWriter, SignalOptions, Sink } from "../../io/types.ts";
import { extend } from "../extend.ts";

/** A {@linkcode ByteWriter} whose sink sees at least one write. */
export interface EnsuredWriter extends ByteWriter {
  /** Whether the sink has been given a write, be it the empty one. */
  readonly written: boolean;
}

/**
 * Makes sure that a sink sees a write before it is closed: an empty one, if
 * there was no other. It is for sinks that create a file or send a header at
 * their first write. An abort writes nothing.
 *
 * @example Create a file even for an empty input
 * ```ts
 * import { copy, ensureWrite } from "@sluice/io/copy";
 * import { toWriter } from "@sluice/io/reader";
 * import { assertEquals } from "@std/assert";
 *
 * const folder = await Deno.makeTempDir();
 * const lazy = ensureWrite(toWriter((chunk) =>
 *   Deno.writeFile(`${folder}/out`, chunk, { append: true })
 * ));
 * await copy([], lazy);
 * assertEquals(lazy.written, false);
 * await lazy.close();
 * assertEquals(await Deno.readTextFile(`${folder}/out`), "");
 * await Deno.remove(folder, { recursive: true });
 * ```
 *
 * @param sink What to write to.
 * @param options A signal.
 * @returns A writer that closes `sink` when it is closed.
 */
export function ensureWrite(
  sink: Sink,
  options: SignalOptions = {},
): EnsuredWriter {
  const limits = { signal: options.signal };
  checkLimits(limits);
  const chunkSink = toChunkSink(sink);
  let written = false;
  let aborted = false;
  const writer = new ChunkWriter({
    ...chunkSink,
    write(chunk, report) {
      written = true;
      return chunkSink.write(chunk, report);
    },
    async close() {
      if (!written) {
        written = true;
        await chunkSink.write(new Uint8Array(), noop);
      }
      if (!aborted) await chunkSink.close();
    },
    abort(reason) {
      aborted = true;
      return chunkSink.abort(reason);
    },
  }, limits);
  return extend(writer, {
    get written() {
      return written;
    },
  });
}
