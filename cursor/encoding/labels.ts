/** From the labels that people write to the names of encodings. */

import { describe } from "../../io/checks/check.ts";
import { printable } from "../../io/checks/printable.ts";
import type { DecodeOptions } from "./types.ts";

/** Names from Windows and `iconv` that the web's list of labels lacks. */
const ALIASES = new Map([
  ["cp874", "windows-874"],
  ["cp932", "shift_jis"],
  ["cp936", "gbk"],
  ["cp949", "euc-kr"],
  ["cp950", "big5"],
  ["latin-1", "latin1"],
  ["utf16", "utf-16"],
  ["utf16be", "utf-16be"],
  ["utf16le", "utf-16le"],
]);

/** The encoding that `label` stands for, if it is supported. */
export function encodingOf(label: string): string | undefined {
  const utf32 = /^utf-?32(le|be)?$/i.exec(label.trim());
  if (utf32) return `utf-32${utf32[1]?.toLowerCase() ?? "le"}`;
  try {
    return new TextDecoder(ALIASES.get(label.trim().toLowerCase()) ?? label)
      .encoding;
  } catch {
    return undefined;
  }
}

/** Whether `label` names UTF-16 or UTF-32 without a byte order. */
export function leavesOrderOpen(label: string): boolean {
  return /^(utf-?(16|32)|(iso-10646-)?ucs-2|(cs)?unicode)$/i.test(
    label.trim(),
  );
}

/** A label in quotes, safe to print although it may come from the input. */
export function quoteLabel(label: string): string {
  return `"${printable(label).slice(0, 64)}"`;
}

/** Throws if an option is not valid. Call it before the source is opened. */
export function checkDecodeOptions(options: DecodeOptions): void {
  for (const name of ["encoding", "charset", "fallback"] as const) {
    const label = options[name];
    if (label === undefined) continue;
    if (typeof label !== "string") {
      throw new TypeError(`${name} must be a string, not ${describe(label)}`);
    }
    if (encodingOf(label)) continue;
    throw new RangeError(
      `${name} must name a known encoding, such as "utf-8" or "shift_jis", ` +
        `not ${quoteLabel(label)}`,
    );
  }
  const { invalid = "error" } = options;
  if (invalid === "error" || invalid === "replace") return;
  const shown = typeof invalid === "string"
    ? quoteLabel(invalid)
    : describe(invalid);
  throw new TypeError(`invalid must be "error" or "replace", not ${shown}`);
}
