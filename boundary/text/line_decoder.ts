/** From bytes to lines, for the reader and the writer alike. */

import type { ChunkDecoder } from "../../cursor/encoding/decoder.ts";
import { checkDecodeOptions } from "../../cursor/encoding/labels.ts";
import type { DecodeOptions } from "../../cursor/encoding/types.ts";
import { capOf, checkChoice } from "../iteration/arguments.ts";
import type { LineEndOptions, MaxLengthOptions } from "../types.ts";
import { LineSplitter } from "./line_splitter.ts";

/** Checks the options, and makes the splitter that they ask for. */
export function splitterOf(
  options: DecodeOptions & LineEndOptions & MaxLengthOptions,
  keepEnds: boolean | undefined,
): LineSplitter {
  checkDecodeOptions(options);
  const { maxLength, skip } = capOf(options);
  return new LineSplitter({
    maxLength,
    skip,
    keepEnds: checkChoice("keepEnds", keepEnds, [false, true]),
    loneCr: checkChoice("loneCr", options.loneCr, [true, false]),
  });
}

/**
 * Adds the lines that `text` completes to `out`, where `text` is what `decoder`
 * gave last. If it throws, the lines before the failure have been added.
 */
export function splitText(
  decoder: ChunkDecoder,
  splitter: LineSplitter,
  text: string,
  ended: boolean,
  out: string[],
): void {
  splitter.push(text, out);
  if (decoder.failed) {
    splitter.settleCr(out);
    throw decoder.error({ line: splitter.number });
  }
  if (ended) splitter.end(out);
}
