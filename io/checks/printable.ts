/**
 * `text` without what would steer a terminal or a log: control characters, line
 * separators and the marks that reorder text.
 */
export function printable(text: string): string {
  return text.replace(/[\t\n\r]+/g, " ")
    .replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, "");
}
