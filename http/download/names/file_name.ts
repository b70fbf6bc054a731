/** The name of a download, where the server or the URL has to give it. */

import { splitExtension } from "../../../copy/fs/split_extension.ts";
import { printable } from "../../../io/checks/printable.ts";
import { unescapeBytes } from "../../rules/url.ts";
import { withoutSignature } from "../sources/signed_url.ts";
import { fromBytes, namesIn } from "./content_disposition.ts";

/** The longest name that common file systems take. */
export const MAX_NAME_BYTES = 255;

/** What a longer one is cut to. */
const SHORTENED_BYTES = 200;

const DEVICE = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i;

/** A program on the server, which hands out files of other names. */
const SCRIPT = /\.(php\d?|phtml|aspx?|as[hm]x|jspx?|f?cgi|cfm|do|action)$/i;

function shorten(name: string): string {
  if (3 * name.length <= MAX_NAME_BYTES) return name;
  const encoder = new TextEncoder();
  if (encoder.encode(name).length <= MAX_NAME_BYTES) return name;
  const { extension } = splitExtension(name);
  const end = extension.length <= 16 ? extension : "";
  const room = new Uint8Array(SHORTENED_BYTES - encoder.encode(end).length);
  return name.slice(0, encoder.encodeInto(name, room).read) + end;
}

/** `name` as one harmless path component, or `""` if nothing is left of it. */
export function safeName(name: string): string {
  const last = name.replace(/\p{Cc}/gu, "").split(/[/\\]/).at(-1)!;
  const plain = shorten(
    printable(last).replace(/[<>:"|?*]/g, "_").replace(/^[.\s]+/, ""),
  ).replace(/[.\s]+$/, "");
  if (DEVICE.test(plain)) return `_${plain}`;
  // It must not pass for the state or the lock of another download.
  return /\.part\.(state(\.tmp)?|lock)$/i.test(plain) ? `${plain}_` : plain;
}

/** `urls` are those of the response and of the request, in that order. */
export function fileNameOf(headers: Headers | undefined, urls: URL[]): string {
  const disposition = headers?.get("content-disposition");
  const fromServer = disposition ? namesIn(disposition) : [];
  const fromUrls = urls.map(({ pathname }) =>
    safeName(fromBytes(unescapeBytes(pathname)))
  ).filter(Boolean);
  const ofFiles = fromUrls.filter((name) => !SCRIPT.test(name));
  return fromServer.map(safeName).find(Boolean) ??
    ofFiles.find((name) => name.includes(".")) ?? ofFiles[0] ?? fromUrls[0] ??
    "download";
}

/** Whether the path of `url` ends in what is most likely the name of its file. */
export function namesItsFile(url: URL): boolean {
  const name = fileNameOf(undefined, [url]);
  return name.includes(".") && !SCRIPT.test(name) &&
    !withoutSignature(url).includes("?");
}
