import { consume } from "../io/chunks/wrap.ts";
import type { ReadTimeouts, Source } from "../io/types.ts";
import { detect } from "./encoding/detect.ts";
import { checkDecodeOptions } from "./encoding/labels.ts";
import type { DetectedEncoding, EncodingOptions } from "./encoding/types.ts";

/**
 * Finds the encoding of a text. The first of these decides: the `encoding`
 * option, a byte-order mark, `charset`, an XML declaration, the zero bytes of
 * UTF-16 or UTF-32, `fallback`. An unknown label in the input is a
 * `DecodeError`.
 *
 * It waits for no more bytes than it needs, mostly two and never over 1,024. A
 * `ByteReader` or a cursor gets all of them back, the BOM included; any other
 * stream, `Reader` or body may lose its first chunk. The source stays open on
 * success and is closed on failure.
 *
 * @example Look, then read from the start
 * ```ts
 * import { ByteCursor, detectEncoding } from "@sluice/io/cursor";
 * import { assertEquals } from "@std/assert";
 *
 * const xml = '<?xml version="1.0" encoding="EUC-JP"?><a/>';
 * await using cursor = new ByteCursor(new Blob([xml]));
 * const { encoding, decidedBy } = await detectEncoding(cursor);
 * assertEquals([encoding, decidedBy], ["euc-jp", "xml"]);
 * assertEquals(await cursor.startsWith("<?xml"), true);
 * ```
 *
 * @param source What to look at.
 * @param options What is known of the encoding, and time limits.
 * @returns The encoding, what decided, and the length of the BOM.
 */
export async function detectEncoding(
  source: Source,
  options: EncodingOptions & ReadTimeouts = {},
): Promise<DetectedEncoding> {
  checkDecodeOptions(options);
  return await consume(
    source,
    options,
    (input) => detect(input, options, source),
  );
}
