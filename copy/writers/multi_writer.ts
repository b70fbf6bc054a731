import { describe } from "../../io/checks/check.ts";
import { ChunkWriter } from "../../io/chunks/chunk_writer.ts";
import type { ChunkSink, Report } from "../../io/chunks/chunk_sink.ts";
import { openWriter } from "../../io/chunks/wrap.ts";
import { settleWithin } from "../../io/time/scheduling.ts";
import { checkSink } from "../../io/chunks/sinks.ts";
import { checkLimits } from "../../io/time/limits.ts";
import type { ByteWriter, SignalOptions, Sink } from "../../io/types.ts";
import { throwAll } from "../closing/throw_all.ts";

/**
 * Writes to several sinks at the same time, at the pace of the slowest.
 *
 * If a write fails in one, all are aborted. `close()` closes every one, even if
 * some fail. One error is thrown as it is, and several as an `AggregateError`.
 *
 * @example Save and hash in one pass
 * ```ts
 * import { copy, hashWriter, multiWriter } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * const path = await Deno.makeTempFile();
 * const hash = hashWriter("md5");
 * const both = multiWriter([await Deno.create(path), hash]);
 * await copy(new Blob(["hello"]), both, { close: true });
 * assertEquals(await Deno.readTextFile(path), "hello");
 * assertEquals(hash.digest("hex"), "5d41402abc4b2a76b9719d911017c592");
 * await Deno.remove(path);
 * ```
 *
 * @param sinks What to write to, each listed once.
 * @param options A signal.
 * @returns A writer that closes all of `sinks` when it is closed.
 */
export function multiWriter(
  sinks: readonly Sink[],
  options: SignalOptions = {},
): ByteWriter {
  const limits = { signal: options.signal };
  checkLimits(limits);
  if (!Array.isArray(sinks)) {
    throw new TypeError(`The sinks must be an array, not ${describe(sinks)}`);
  }
  for (const sink of sinks) checkSink(sink);
  if (new Set(sinks).size < sinks.length) {
    throw new TypeError("Cannot write to all sinks: one is listed twice");
  }
  return new ChunkWriter(fanOut(sinks.map((sink) => openWriter(sink))), limits);
}

function fanOut(outputs: ChunkWriter[]): ChunkSink {
  const abort = (reason: unknown) =>
    Promise.all(outputs.map((output) => output.abort(reason)));

  async function write(chunk: Uint8Array, report: Report): Promise<void> {
    const taken = outputs.map(() => 0);
    let byAll = 0;
    const writes = outputs.map((output, i) =>
      output.put(chunk, (bytes) => {
        taken[i]! += bytes;
        const before = byAll;
        byAll = Math.min(...taken);
        report(byAll - before);
      })
    );
    try {
      await Promise.all(writes);
    } catch (error) {
      // Errors that are on their way get in; a stuck sink is not waited for.
      const settled = Promise.allSettled(writes);
      await settleWithin(settled);
      await abort(error);
      throwAll(await settled, "write to", "sinks");
    }
  }

  async function close(): Promise<void> {
    const closing = outputs.map((output) => output.close());
    throwAll(await Promise.allSettled(closing), "close", "sinks");
  }

  return { write, close, abort };
}
