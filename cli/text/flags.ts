/** The flags that the text commands share. */

import { encodingOf, quoteLabel } from "../../cursor/encoding/labels.ts";
import type { DecodeOptions } from "../../cursor/encoding/types.ts";
import { type FlagValues, UsageError } from "../command.ts";

export const TEXT_FLAGS = {
  encoding: { type: "string", short: "e" },
  invalid: { type: "string" },
  binary: { type: "boolean" },
} as const;

export const TEXT_HELP = `\
  -e, --encoding NAME    the encoding of the input, such as windows-1252
      --invalid replace  put U+FFFD for bytes that do not decode instead of failing
      --binary           take the bytes as they are, whatever they start with`;

/** How to read the inputs. */
export interface TextSettings extends DecodeOptions {
  binary: boolean;
  signal: AbortSignal;
}

/** What the flags ask for, or a `UsageError`. */
export function settingsOf(
  flags: FlagValues<typeof TEXT_FLAGS>,
  signal: AbortSignal,
): TextSettings {
  const { encoding, invalid = "error", binary = false } = flags;
  if (encoding !== undefined && !encodingOf(encoding)) {
    throw new UsageError(
      "--encoding needs a name such as utf-8, utf-16le, windows-1252 or " +
        `shift_jis, not ${quoteLabel(encoding)}`,
    );
  }
  if (binary && encoding !== undefined) {
    throw new UsageError("--binary and --encoding rule each other out");
  }
  if (invalid === "error" || invalid === "replace") {
    return { encoding, invalid, binary, signal };
  }
  throw new UsageError(
    `--invalid needs error or replace, not ${quoteLabel(invalid)}`,
  );
}
