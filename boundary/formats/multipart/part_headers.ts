/** The headers of a part, and the names in them. */

import { stringOf } from "../../../cursor/encoding/codec.ts";
import { parametersOf } from "../../../io/chunks/content_type.ts";

const EXTENDED = /^(utf-8|iso-8859-1)'[^']*'(.*)/i;
const FIELD = /^([\w!#$%&'*+.^`|~-]+)[ \t]*:([^\0\r\n]*)$/;

/** What the headers of a part say. */
export interface PartHead {
  /** Names and values, with a character for each byte. */
  readonly fields: [string, string][];
  readonly name: string | undefined;
  readonly filename: string | undefined;
}

const decoder = /* @__PURE__ */ new TextDecoder("utf-8", { ignoreBOM: true });

/** Parses lines that end in CRLF, or gives `undefined` if one is no header. */
export function parseHeaders(bytes: Uint8Array): PartHead | undefined {
  let text = decoder.decode(bytes);
  if (/[^\p{ASCII}]/u.test(text)) text = stringOf(new Uint16Array(bytes));
  const fields: [string, string][] = [];
  let disposition;
  for (const line of text.replace(/\r\n(?=[ \t])/g, "").split("\r\n")) {
    if (line === "") continue;
    const field = FIELD.exec(line);
    if (!field) return undefined;
    fields.push([field[1]!, field[2]!]);
    if (/^content-disposition$/i.test(field[1]!)) disposition ??= field[2];
  }
  const parameters = parametersOf(disposition ?? "");
  return {
    fields,
    name: textOf(parameters, "name"),
    filename: textOf(parameters, "filename"),
  };
}

function textOf(
  parameters: Map<string, string>,
  name: string,
): string | undefined {
  // Forms must not use this notation (RFC 8187), but .NET and mail do.
  const extended = parameters.get(`${name}*`);
  const [, charset, encoded] = extended?.match(EXTENDED) ?? [];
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
