import type { ByteReader, Source } from "../../io/types.ts";
import { Recorder } from "./recorder.ts";
import type { RecordingOptions } from "./types.ts";

/** A {@linkcode ByteReader} that can restart. */
export interface ReplayableReader extends ByteReader {
  /** Goes back to the first byte, once earlier reads have settled. */
  rewind(): Promise<void>;
}

/**
 * Keeps what is read from a source in memory, so that it can be read again any
 * number of times. The source itself is read once, and only on demand.
 *
 * `for await` and `readable` close the reader, as they do any other. To read
 * again after them, wrap it in `keepOpen`.
 *
 * @example Read a stream twice
 * ```ts
 * import { readAll } from "@sluice/io/copy";
 * import { replayable } from "@sluice/io/cursor";
 * import { assertEquals } from "@std/assert";
 *
 * await using reader = replayable(new Blob(["hello"]).stream());
 * const first = await readAll(reader);
 * await reader.rewind();
 * assertEquals(await readAll(reader), first);
 * ```
 *
 * @param source What to read from.
 * @param options The cap, and a signal.
 * @returns A reader that closes `source` when it is closed.
 */
export function replayable(
  source: Source,
  options: RecordingOptions = {},
): ReplayableReader {
  return new Replayer(source, options, true);
}

class Replayer extends Recorder implements ReplayableReader {
  rewind(): Promise<void> {
    return this.inTurn(() => this.goBack(true));
  }
}
