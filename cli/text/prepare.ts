/** From the bytes of an input to its text: unpacked, and in a known encoding. */

import { ChunkDecoder } from "../../cursor/encoding/decoder.ts";
import { detect } from "../../cursor/encoding/detect.ts";
import { judgeHead, MAX_HEAD } from "../../cursor/encoding/head.ts";
import type { DetectedEncoding } from "../../cursor/encoding/types.ts";
import type { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { decorateReader, openReader } from "../../io/chunks/wrap.ts";
import { WINDOW } from "../../io/kernels/kernel.ts";
import type { Source } from "../../io/types.ts";
import { note } from "../terminal.ts";
import { EncodingWatch } from "./encoding_watch.ts";
import type { TextSettings } from "./flags.ts";
import { BROTLI, GZIP, packedFormatOf } from "./packed_formats.ts";

/** A server may compress a .gz once more. A file can also unpack to itself. */
const MAX_LAYERS = 4;

const DECLARED = /^(<\?xml\s[^>]*?\bencoding\s*=\s*["'])[^"'>]*/;

/**
 * The unpacked bytes of an input, for a function that decodes them itself. A
 * doubt about their encoding is noted as they pass.
 */
export async function openLines(
  source: Source,
  name: string,
  settings: TextSettings,
): Promise<Source> {
  if (settings.binary) return source;
  const input = await unpack(source, name, settings.signal);
  const detected = await detect(input, settings, input);
  return settings.encoding ? input : watched(input, name, detected, false);
}

/**
 * The unpacked bytes of an input, to be searched for `needle` in UTF-8. They are
 * converted only from an encoding that is declared: a guess would ruin binary
 * data.
 */
export async function openSearch(
  source: Source,
  name: string,
  settings: TextSettings,
  { needle, isPrinted = false }: { needle: string; isPrinted?: boolean },
): Promise<Source> {
  if (settings.binary) return source;
  let input = await unpack(source, name, settings.signal);
  const detected = await detect(input, settings, input);
  const { encoding, decidedBy } = detected;
  if (decidedBy === "zeros") {
    note(
      `sluice: ${name} looks like ${encoding}, but has no byte-order mark and ` +
        `is searched as bytes; pass --encoding ${encoding} or --binary`,
    );
    return input;
  }
  const isUtf8 = encoding === "utf-8";
  if (!settings.encoding) {
    // Beyond ASCII, a needle has other bytes in a legacy encoding.
    input = watched(input, name, detected, isUtf8 && /\P{ASCII}/u.test(needle));
  }
  if (isUtf8) return input;
  return toUtf8(input, new ChunkDecoder(detected, settings.invalid), isPrinted);
}

async function unpack(
  source: Source,
  name: string,
  signal: AbortSignal,
): Promise<ChunkReader> {
  let input = openReader(source, { signal });
  for (let layers = 0;; layers++) {
    const format = await judgeHead(input, packedFormatOf) ??
      (layers === 0 && /\.br$/i.test(name) && await isBinary(input) && BROTLI);
    if (!format) return input;
    if (format !== GZIP || layers === MAX_LAYERS) {
      const how = format.tool
        ? `pipe it in from "${format.tool}"`
        : "unpack it";
      throw new Error(`it is ${format.name}; ${how}, or pass --binary`);
    }
    // Loaded late, since most inputs are not packed.
    const { decompress } = await import("../../copy/readers/decompress.ts");
    input = openReader(decompress(input, { signal }));
  }
}

/** Whether the first bytes hold a control character or are not UTF-8. */
function isBinary(input: ChunkReader): Promise<boolean> {
  return judgeHead(input, (head, ended) => {
    if (!ended) return undefined;
    const text = new TextDecoder().decode(head, { stream: true });
    return /[^\P{Cc}\s]|\ufffd/u.test(text);
  });
}

function watched(
  source: ChunkReader,
  name: string,
  detected: DetectedEncoding,
  validates: boolean,
): ChunkReader {
  const watch = new EncodingWatch(detected, validates, (doubt) =>
    note(
      `sluice: ${name} is read as ${detected.encoding}, but ${doubt}, so the ` +
        "result may be wrong; convert it, or pass --encoding or --binary",
    ));
  return decorateReader(source, {}, (input) => ({
    async next(max) {
      const chunk = await input.borrow(max);
      watch.add(chunk);
      return chunk;
    },
  }));
}

/** `relabels` corrects an XML declaration, which would name the wrong encoding. */
async function* toUtf8(
  input: ChunkReader,
  decoder: ChunkDecoder,
  relabels: boolean,
): AsyncIterable<Uint8Array> {
  const encoder = new TextEncoder();
  for (let text = "", chunk; chunk !== null;) {
    text += decoder.decode(chunk = await input.borrow(WINDOW));
    const isOpen = relabels && text.length < MAX_HEAD &&
      ("<?xml".startsWith(text) || /^<\?xml[^>]*$/.test(text));
    if (isOpen && chunk && !decoder.failed) continue;
    yield encoder.encode(relabels ? text.replace(DECLARED, "$1UTF-8") : text);
    if (decoder.failed) throw decoder.error();
    [text, relabels] = ["", false];
  }
}
