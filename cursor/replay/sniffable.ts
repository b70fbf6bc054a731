import type { ByteReader, Source } from "../../io/types.ts";
import { Recorder } from "./recorder.ts";
import type { RecordingOptions } from "./types.ts";

/**
 * A {@linkcode ByteReader} that can take back a stretch of reads. Both methods
 * act once earlier reads have settled.
 */
export interface SniffableReader extends ByteReader {
  /** Starts to record here. A recording under way is dropped. */
  record(): Promise<void>;
  /**
   * Stops recording, and makes the recorded bytes come next. Without a
   * recording it fails with a `TypeError`.
   */
  replay(): Promise<void>;
}

/**
 * Lets any code read from a source on trial: record, read, then have the same
 * bytes again. Outside a recording nothing is kept, so the source may be of any
 * size.
 *
 * @example Look at the first bytes, then read everything
 * ```ts
 * import { readExactly } from "@sluice/io/copy";
 * import { sniffable } from "@sluice/io/cursor";
 * import { assertEquals } from "@std/assert";
 *
 * await using reader = sniffable(new Blob(["%PDF-1.7"]));
 * await reader.record();
 * assertEquals(new TextDecoder().decode(await readExactly(reader, 4)), "%PDF");
 * await reader.replay();
 * assertEquals(await new Response(reader.readable).text(), "%PDF-1.7");
 * ```
 *
 * @param source What to read from.
 * @param options The cap on one recording, and a signal.
 * @returns A reader that closes `source` when it is closed.
 */
export function sniffable(
  source: Source,
  options: RecordingOptions = {},
): SniffableReader {
  return new Sniffer(source, options, false);
}

class Sniffer extends Recorder implements SniffableReader {
  record(): Promise<void> {
    return this.inTurn(() => this.startRecording());
  }

  replay(): Promise<void> {
    return this.inTurn(() => this.goBack(false));
  }
}
