import { ChunkDecoder } from "../../cursor/encoding/decoder.ts";
import { detect } from "../../cursor/encoding/detect.ts";
import type { DecodeOptions } from "../../cursor/encoding/types.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import { kernelFor } from "../../io/kernels/kernel.ts";
import type { SignalOptions, Source } from "../../io/types.ts";
import { Batches } from "../iteration/batches.ts";
import { pump } from "../iteration/pump.ts";
import type {
  BatchedIterable,
  LineEndOptions,
  MaxLengthOptions,
} from "../types.ts";
import { splitterOf, splitText } from "./line_decoder.ts";

/** The measured size from which `pushAscii` saves more than it costs to start. */
const LARGE = 8 * 1024;

/** Options for {@linkcode lines}. */
export interface LinesOptions
  extends DecodeOptions, LineEndOptions, MaxLengthOptions, SignalOptions {
  /**
   * Leaves each line its end. A line that ends in CR then waits for the next
   * character, which may be an LF.
   *
   * @default {false}
   */
  keepEnds?: boolean | undefined;
}

/**
 * Reads a source as lines of text. LF, CRLF and CR end a line; the last line
 * needs no end, and an end at the very end makes no empty line after it.
 *
 * The encoding is found as `openText` finds it. Bytes that do not decode are a
 * `DecodeError` and a line past `maxLength` is a `LimitError`. Both name the
 * line, and come after the lines before it.
 *
 * @example Read UTF-16 from Windows
 * ```ts
 * import { lines } from "@sluice/io/boundary";
 * import { assertEquals } from "@std/assert";
 *
 * const file = new Uint8Array([0xff, 0xfe, 0xe9, 0, 13, 0, 10, 0, 0x62, 0]);
 * const found = [];
 * for await (const line of lines(file)) found.push(line);
 * assertEquals(found, ["é", "b"]);
 * ```
 *
 * @param source What to read from. It is closed however the loop ends.
 * @param options The encoding, the line ends, the cap and a signal.
 * @returns The lines, one by one or with `batches()` in arrays.
 */
export function lines(
  source: Source,
  options: LinesOptions = {},
): BatchedIterable<string> {
  const { invalid, signal } = options;
  const splitter = splitterOf(options, options.keepEnds);
  const input = openReader(source, { signal });
  let decoder: ChunkDecoder | undefined;
  let isUtf8 = false;
  const read = (batch: string[]) =>
    pump(input, (chunk) => {
      const ends = isUtf8 && chunk && chunk.length >= LARGE
        ? kernelFor(chunk.length).findLineEnds?.(chunk)
        : undefined;
      const text = decoder!.decode(ends?.copy ?? chunk);
      // The lengths differ if the chunk before ended inside a character.
      if (ends && ends.count > 0 && text.length === ends.copy.length) {
        splitter.pushAscii(text, ends, batch);
      } else splitText(decoder!, splitter, text, chunk === null, batch);
      return batch.length > 0;
    });
  const start = async (batch: string[]) => {
    const detected = await detect(input, options, source);
    decoder = new ChunkDecoder(detected, invalid);
    isUtf8 = detected.encoding === "utf-8";
    return await read(batch);
  };
  return new Batches<string>({
    fill: (batch) => decoder ? read(batch) : start(batch),
    close: (reason) => input.abort(reason),
  }, signal);
}
