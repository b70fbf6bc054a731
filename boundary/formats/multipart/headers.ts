/** The headers of a part, and the names in them. */

import { stringOf } from "../../../cursor/encoding/codec.ts";
import { parametersOf } from "../../../io/chunks/content_type.ts";

const FIELD = /^([\w!#$%&'*+.^`|~-]+)[ \t]*:([^\0\r\n]*)$/;

/** What the headers of a part say. */
export interface PartInfo {
  /** The headers of the part. As in all `Headers`, a character is a byte. */
  readonly headers: Headers;
  /** The `name` in its `Content-Disposition`: the field of the form. */
  readonly name: string | undefined;
  /**
   * The `filename` in its `Content-Disposition`. This is the sender's text, such
   * as `"../../.bashrc"`: never use it as a path. It is `""` for a file input
   * that was left empty.
   */
  readonly filename: string | undefined;
}

/** Parses lines that end in CRLF, or gives `undefined` if one is no header. */
export function parseHeaders(bytes: Uint8Array): PartInfo | undefined {
  const headers = new Headers();
  const text = stringOf(new Uint16Array(bytes)).replace(/\r\n(?=[ \t])/g, "");
  for (const line of text.split("\r\n")) {
    if (line === "") continue;
    const field = FIELD.exec(line);
    if (!field) return undefined;
    headers.append(field[1]!, field[2]!);
  }
  const parameters = parametersOf(headers.get("content-disposition") ?? "");
  return {
    headers,
    name: textOf(parameters, "name"),
    filename: textOf(parameters, "filename"),
  };
}

function textOf(
  parameters: Map<string, string>,
  name: string,
): string | undefined {
  // Forms must not use this notation (RFC 8187), but .NET and mail do.
  const [, charset, encoded] =
    /^(utf-8|iso-8859-1)'[^']*'(.*)/i.exec(parameters.get(`${name}*`) ?? "") ??
      [];
  if (charset) {
    const bytes = unescape(encoded!, /%[\da-f]{2}/gi);
    return /^utf/i.test(charset) ? fromBytes(bytes) : bytes;
  }
  const value = parameters.get(name);
  // These are all that the HTML standard has a form escape.
  return value && fromBytes(unescape(value, /%(0A|0D|22)/g));
}

function unescape(text: string, escapes: RegExp): string {
  return text.replace(
    escapes,
    (escape) => String.fromCharCode(parseInt(escape.slice(1), 16)),
  );
}

/** Text that holds one character a byte, read as UTF-8 if it is that. */
function fromBytes(text: string): string {
  if (!/[\x80-\xff]/.test(text)) return text;
  const bytes = Uint8Array.from(text, (byte) => byte.charCodeAt(0));
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(
      bytes,
    );
  } catch {
    return text;
  }
}
