/** The file names in a `Content-Disposition` (RFC 6266). */

import { unescapeBytes } from "../../rules/url.ts";

const PARAMETER = /(?:^|;)\s*([\w*-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;]*))/g;

/** Servers send these with their backslashes unescaped. */
const WINDOWS_PATH = /^([a-z]:|\.\.?)\\/i;

/** A value, or part of one. An `escaped` one follows RFC 8187. */
interface Piece {
  value: string;
  escaped: boolean;
}

/** `bytes` holds one character a byte. Fails where they are not of `charset`. */
function decode(bytes: string, charset: string): string | undefined {
  try {
    return new TextDecoder(charset, { fatal: true })
      .decode(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)));
  } catch {
    return undefined;
  }
}

/** Text that holds one character a byte, read as UTF-8 if it is that. */
export function fromBytes(text: string): string {
  const mayBeUtf8 = /[\x80-\xff]/.test(text) && !/[\u0100-\uffff]/.test(text);
  return (mayBeUtf8 ? decode(text, "utf-8") : undefined) ?? text;
}

function unquote(quoted: string): string {
  return quoted.replace(
    WINDOWS_PATH.test(quoted) ? /\\(["\\])/g : /\\(.)/g,
    "$1",
  );
}

function decodeExtended(
  pieces: Piece[],
): string | undefined {
  const [first, ...rest] = pieces;
  if (!first) return undefined;
  if (!first.escaped) return fromBytes(joinPieces(pieces));
  const [, charset, value] = /^([^']+)'[^']*'(.*)/.exec(first.value) ?? [];
  if (!charset) return undefined;
  const bytes = joinPieces([{ value: value!, escaped: true }, ...rest]);
  return decode(bytes, charset);
}

function joinPieces(pieces: Piece[]): string {
  return pieces
    .map(({ value, escaped }) => escaped ? unescapeBytes(value) : value)
    .join("");
}

/** The names that `header` offers, the best first. None is safe to use as it is. */
export function namesIn(header: string): string[] {
  const parameters = new Map<string, string>();
  for (const [, name, quoted, bare] of header.matchAll(PARAMETER)) {
    const key = name!.toLowerCase();
    if (parameters.has(key)) continue;
    parameters.set(key, quoted === undefined ? bare!.trim() : unquote(quoted));
  }
  const pieceAt = (key: string) => {
    const value = parameters.get(key);
    return value === undefined ? [] : [{ value, escaped: key.endsWith("*") }];
  };
  // RFC 2231, 3: a long value may come in numbered pieces.
  const continued: Piece[] = [];
  for (let n = 0; n === continued.length; n++) {
    const [piece] = [`filename*${n}*`, `filename*${n}`].flatMap(pieceAt);
    if (piece) continued.push(piece);
  }
  return [pieceAt("filename*"), continued, pieceAt("filename")]
    .map(decodeExtended).filter((name) => name !== undefined);
}
