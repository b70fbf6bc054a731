/** The name of a download, where the server or the URL has to give it. */

import { splitExtension } from "../../../copy/fs/split_extension.ts";
import { printable } from "../../../io/checks/printable.ts";
import { unescapeBytes } from "../../rules/url.ts";

/** Leaves room for a number and our suffixes within the usual 255. */
const MAX_NAME_BYTES = 200;

const DEVICE = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i;
const PARAMETER = /(?:^|;)\s*([\w*-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;]*))/g;

/** Text that holds one character a byte, read as UTF-8 if it is that. */
function fromBytes(text: string): string {
  if (/[\u0100-\uffff]/.test(text)) return text;
  const bytes = Uint8Array.from(text, (byte) => byte.charCodeAt(0));
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return text;
  }
}

/** The names in a `Content-Disposition` (RFC 6266), the better one first. */
function namesIn(disposition: string): string[] {
  const names = [];
  for (const [, key, quoted, bare] of disposition.matchAll(PARAMETER)) {
    // Only these two escapes: any other backslash is a Windows path.
    const value = quoted?.replace(/\\(["\\])/g, "$1") ?? bare!.trim();
    if (key!.toLowerCase() === "filename") names.push(fromBytes(value));
    const [, charset, escaped] =
      /^(utf-8|iso-8859-1)'[^']*'(.*)/i.exec(value) ??
        [];
    if (key!.toLowerCase() === "filename*" && charset) {
      const bytes = unescapeBytes(escaped!);
      names.unshift(/^utf/i.test(charset) ? fromBytes(bytes) : bytes);
    }
  }
  return names;
}

function shorten(name: string): string {
  const encoder = new TextEncoder();
  if (encoder.encode(name).length <= MAX_NAME_BYTES) return name;
  const { extension } = splitExtension(name);
  const end = extension.length <= 16 ? extension : "";
  const room = new Uint8Array(MAX_NAME_BYTES - encoder.encode(end).length);
  return name.slice(0, encoder.encodeInto(name, room).read) + end;
}

/** `name` as one harmless path component, or `""` if nothing is left of it. */
export function safeName(name: string): string {
  const last = name.replace(/\p{Cc}/gu, "").split(/[/\\]/).at(-1)!;
  const plain = shorten(
    printable(last).replace(/[<>:"|?*]/g, "_").replace(/^[.\s]+/, ""),
  ).replace(/[.\s]+$/, "");
  if (DEVICE.test(plain)) return `_${plain}`;
  // It must not pass for the state of another download.
  return /\.part\.state(\.tmp)?$/i.test(plain) ? `${plain}_` : plain;
}

/** `urls` are those of the answer and of the request, in that order. */
export function fileNameOf(headers: Headers, urls: URL[]): string {
  const fromServer = namesIn(headers.get("content-disposition") ?? "");
  const fromUrls = urls.map(({ pathname }) =>
    safeName(fromBytes(unescapeBytes(pathname)))
  );
  return fromServer.map(safeName).find(Boolean) ??
    fromUrls.find((name) => name.includes(".")) ??
    fromUrls.find(Boolean) ?? "download";
}
