/** Detection on a reader, shared by everything that reads text. */

import { contentTypeOf, parametersOf } from "../../io/chunks/content_type.ts";
import type { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import type { Source } from "../../io/types.ts";
import { decide } from "./decide.ts";
import { judgeHead } from "./head.ts";
import type { DetectedEncoding, EncodingOptions } from "./types.ts";

/**
 * Finds the encoding of `input`, waiting for no more bytes than that takes. All
 * of them go back to `input`, the BOM included, and after a failure too.
 *
 * `options` have passed `checkDecodeOptions`. `source` is what `input` was
 * opened on, for its `Content-Type`.
 */
export async function detect(
  input: ChunkReader,
  options: EncodingOptions,
  source?: Source,
): Promise<DetectedEncoding> {
  const { encoding, charset = charsetOf(source), fallback } = options;
  const hints = { encoding, charset, fallback };
  return await judgeHead(input, (head, ended) => decide(head, ended, hints));
}

function charsetOf(source: Source | undefined): string | undefined {
  // Of a header that was sent twice, the first counts.
  const label = parametersOf(contentTypeOf(source) ?? "").get("charset")
    ?.replace(/,.*/s, "").trim().replace(/^(["'])(.*)\1$/, "$2");
  // file(1) says "binary" where it knows none, and servers pass that on.
  return label && label !== "binary" ? label : undefined;
}
