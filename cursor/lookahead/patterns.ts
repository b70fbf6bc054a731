/** Prefixes and delimiters, in the units of each cursor. */

import { describe } from "../../io/checks/check.ts";
import type { Pattern } from "./steps.ts";

export function bytePattern(prefix: string | Uint8Array): Pattern {
  if (prefix instanceof Uint8Array) return prefix;
  if (typeof prefix !== "string") {
    throw new TypeError(
      `A prefix must be a string or a Uint8Array, not ${describe(prefix)}`,
    );
  }
  // For the usual short ASCII this is far cheaper than a call to the encoder.
  const bytes = [];
  for (let i = 0; i < prefix.length; i++) {
    const unit = prefix.charCodeAt(i);
    if (unit > 0x7f) return new TextEncoder().encode(prefix);
    bytes.push(unit);
  }
  return bytes;
}

export function runePattern(text: string): Pattern {
  if (typeof text !== "string") {
    throw new TypeError(
      `A prefix or delimiter must be a string, not ${describe(text)}`,
    );
  }
  const points = [];
  for (const rune of text) points.push(rune.codePointAt(0)!);
  return points;
}

/** The delimiters as a list, which is not empty and has no empty one. */
export function checkDelimiters(
  delimiters: string | readonly string[],
): string[] {
  const list = [delimiters].flat();
  if (list.length > 0 && !list.includes("")) return list;
  throw new RangeError("Cannot read up to an empty delimiter");
}
