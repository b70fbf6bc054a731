/** The flags, the decoding and the output that the text commands share. */

import { decodeText } from "../../cursor/decode_text.ts";
import { detect } from "../../cursor/encoding/detect.ts";
import { encodingOf, quoteLabel } from "../../cursor/encoding/labels.ts";
import type { DecodeOptions } from "../../cursor/encoding/types.ts";
import { openReader, openWriter } from "../../io/chunks/wrap.ts";
import type { Source } from "../../io/types.ts";
import { type FlagValues, UsageError } from "../command.ts";
import { note } from "../terminal.ts";
import { nameOf } from "./input.ts";

const encoder = new TextEncoder();

export const DECODE_FLAGS = {
  encoding: { type: "string", short: "e" },
  invalid: { type: "string" },
} as const;

/** The options that `--encoding` and `--invalid` ask for. */
export function decodeOptionsOf(
  { encoding, invalid = "error" }: FlagValues<typeof DECODE_FLAGS>,
): DecodeOptions {
  if (encoding !== undefined && !encodingOf(encoding)) {
    throw new UsageError(
      "--encoding needs a name such as utf-8, utf-16le, windows-1252 or " +
        `shift_jis, not ${quoteLabel(encoding)}`,
    );
  }
  if (invalid === "error" || invalid === "replace") {
    return { encoding, invalid };
  }
  throw new UsageError(
    `--invalid needs error or replace, not ${quoteLabel(invalid)}`,
  );
}

export const SEARCH_FLAGS = {
  ...DECODE_FLAGS,
  binary: { type: "boolean" },
} as const;

export const SEARCH_HELP = `\
  -e, --encoding NAME    decode the input from this encoding
      --invalid replace  when decoding, put U+FFFD for bad bytes instead of failing
      --binary           never decode, whatever the input starts with`;

/**
 * Makes the function that prepares a source for a search in UTF-8. Any bytes pass
 * as they are, except what is known to be in an encoding that would hide matches.
 */
export function searchableBy(
  flags: FlagValues<typeof SEARCH_FLAGS>,
  signal: AbortSignal,
): (source: Source, operand: string) => Promise<Source> {
  const options = decodeOptionsOf(flags);
  if (flags.binary && options.encoding !== undefined) {
    throw new UsageError("--binary and --encoding rule each other out");
  }
  // With a charset, only a byte-order mark is evidence: the rest are guesses.
  const hints = { ...options, charset: "utf-8" };
  return async (source, operand) => {
    if (flags.binary) return source;
    const input = openReader(source, { signal });
    const { encoding } = await detect(input, hints);
    if (encoding !== "utf-8") return toUtf8(decodeText(input, hints));
    const { encoding: guess } = await detect(input, options, source);
    if (/^utf-(16|32)/.test(guess)) {
      note(
        `sluice: ${
          nameOf(operand)
        } looks like ${guess}, but has no byte-order ` +
          `mark and is searched as bytes; pass --encoding ${guess} or --binary`,
      );
    }
    return input;
  };
}

async function* toUtf8(
  texts: AsyncIterable<string>,
): AsyncIterable<Uint8Array> {
  for await (const text of texts) yield encoder.encode(text);
}

/** Makes the function that writes all of its argument to standard output. */
export function printerOf(
  signal: AbortSignal,
): (data: string | Uint8Array) => Promise<void> {
  const output = openWriter(Deno.stdout, { signal });
  return (data) =>
    output.put(typeof data === "string" ? encoder.encode(data) : data)
      .catch((cause) => {
        if (cause instanceof Deno.errors.BrokenPipe) throw cause;
        const why = cause.message.replace(/ \(os error.*/s, "");
        throw new Error(`Cannot write to standard output: ${why}`, { cause });
      });
}
