/** The rules of detection, as a pure function of the first bytes. */

import { DecodeError } from "../../io/errors.ts";
import { encodingOf, leavesOrderOpen, quoteLabel } from "./labels.ts";
import type {
  DetectedEncoding,
  EncodingEvidence,
  EncodingOptions,
} from "./types.ts";
import { byZeros, MORE } from "./zeros.ts";

/** The marks. That of UTF-32LE starts with that of UTF-16LE, so it is first. */
const MARKS: readonly (readonly [string, readonly number[]])[] = [
  ["utf-8", [0xef, 0xbb, 0xbf]],
  ["utf-32le", [0xff, 0xfe, 0, 0]],
  ["utf-32be", [0, 0, 0xfe, 0xff]],
  ["utf-16le", [0xff, 0xfe]],
  ["utf-16be", [0xfe, 0xff]],
];

const DECLARED = /^<\?xml\s[^>]*?\bencoding\s*=\s*(["'])([^"'>]*)\1/;

/**
 * The encoding of a text that starts with `head`, or `undefined` if that
 * depends on bytes yet to come. `ended` says that none will. The labels of
 * `encoding` and `fallback` have been checked; that of `charset` may be unknown.
 */
export function decide(
  head: Uint8Array,
  ended: boolean,
  { encoding, charset, fallback = "utf-8" }: EncodingOptions,
): DetectedEncoding | undefined {
  const mark = markOf(head, ended, encoding);
  if (mark === MORE) return undefined;
  if (mark) {
    return found(mark[0], encoding ? "encoding" : "bom", mark[1].length);
  }
  if (encoding) return found(encodingOf(encoding)!, "encoding");
  if (charset) return found(named(charset, "Content-Type"), "charset");

  const declared = declaredIn(head, ended);
  if (declared === MORE) return undefined;
  if (declared) return found(declared, "xml");

  const wide = byZeros(head, ended);
  if (wide === MORE) return undefined;
  return wide ? found(wide, "zeros") : found(encodingOf(fallback)!, "fallback");
}

function found(
  encoding: string,
  decidedBy: EncodingEvidence,
  bomLength = 0,
): DetectedEncoding {
  return { encoding, decidedBy, bomLength };
}

function named(label: string, where: string): string {
  const encoding = encodingOf(label);
  if (encoding) return encoding;
  throw new DecodeError(
    `Cannot decode the text: its ${where} names the unknown encoding ` +
      `${quoteLabel(label)}; pass \`encoding\` to overrule it`,
    { encoding: label, offset: 0 },
  );
}

/** The BOM that `head` starts with, of those that `label` allows. */
function markOf(
  head: Uint8Array,
  ended: boolean,
  label: string | undefined,
): (typeof MARKS)[number] | typeof MORE | undefined {
  let family = "";
  if (label) {
    family = encodingOf(label)!;
    if (leavesOrderOpen(label)) family = family.slice(0, -"le".length);
  }
  for (const mark of MARKS) {
    const [encoding, bytes] = mark;
    if (!encoding.startsWith(family)) continue;
    if (bytes.some((byte, i) => i < head.length && head[i] !== byte)) continue;
    if (head.length >= bytes.length) return mark;
    if (!ended) return MORE;
  }
  return undefined;
}

function declaredIn(
  head: Uint8Array,
  ended: boolean,
): string | typeof MORE | undefined {
  if (head.length > 0 && head[0] !== 0x3c) return undefined;
  const text = String.fromCharCode(...head);
  const match = DECLARED.exec(text);
  if (!match) {
    const open = "<?xml".startsWith(text) || /^<\?xml\s[^>]*$/.test(text);
    return open && !ended ? MORE : undefined;
  }
  const label = match[2];
  const encoding = label && named(label, "XML declaration");
  // A declaration that could be read one byte a character is not in these.
  return !encoding || /^utf-(16|32)/.test(encoding) ? undefined : encoding;
}
