import { KiB } from "../io/chunks/bytes.ts";
import { openReader } from "../io/chunks/wrap.ts";
import type { ReadTimeouts, Source } from "../io/types.ts";
import { offsetOf } from "./lookahead/origins.ts";
import { textStreamOf } from "./lookahead/text_stream.ts";
import { ChunkDecoder } from "./encoding/decoder.ts";
import { detect } from "./encoding/detect.ts";
import { checkDecodeOptions } from "./encoding/labels.ts";
import type { DecodeOptions } from "./encoding/types.ts";

/** Larger strings would skip V8's young generation, and cost more to free. */
const CHUNK_SIZE = 64 * KiB;

/**
 * Decodes a source to a stream of strings, in the encoding that
 * {@linkcode detectEncoding} finds and without the byte-order mark. No string is
 * empty or ends inside a character.
 *
 * Bad bytes are a `DecodeError` with their offset, after the text before them.
 * The stream closes the source however it ends.
 *
 * @example Decode a response by its Content-Type
 * ```ts
 * import { decodeText } from "@sluice/io/cursor";
 * import { assertEquals } from "@std/assert";
 *
 * const response = new Response(Uint8Array.of(0x35, 0x80), {
 *   headers: { "content-type": "text/plain; charset=windows-1252" },
 * });
 * let text = "";
 * for await (const piece of decodeText(response)) text += piece;
 * assertEquals(text, "5€");
 * ```
 *
 * @param source What to read from.
 * @param options What is known of the encoding, and time limits.
 * @returns The text, read only on demand.
 */
export function decodeText(
  source: Source,
  options: DecodeOptions & ReadTimeouts = {},
): ReadableStream<string> {
  checkDecodeOptions(options);
  const offset = offsetOf(source);
  const input = openReader(source, options);
  let decoder: ChunkDecoder | undefined;
  return textStreamOf(async () => {
    decoder ??= new ChunkDecoder(
      await detect(input, options, source),
      options.invalid,
      offset,
    );
    while (!decoder.failed) {
      const chunk = await input.borrow(CHUNK_SIZE);
      const text = decoder.decode(chunk);
      if (text) return text;
      if (chunk === null && !decoder.failed) return null;
    }
    throw decoder.error();
  }, (reason) => input.abort(reason));
}
