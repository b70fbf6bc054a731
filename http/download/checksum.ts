/** Reads expected digests, from the `checksum` option and from `Repr-Digest`. */

import { describe } from "../../io/checks/check.ts";
import { printable } from "../../io/checks/printable.ts";

/** A digest that the content must have. */
export interface Checksum {
  /** As `node:crypto` names it. */
  algorithm: string;
  hex: string;
  /** Who says so, for the message. */
  source: "checksum" | "Repr-Digest";
}

const HEX_LENGTHS: Record<string, number> = {
  md5: 32,
  sha1: 40,
  sha256: 64,
  sha384: 96,
  sha512: 128,
};

function hexOf(base64: string): string {
  try {
    return Array.from(
      atob(base64.replaceAll("-", "+").replaceAll("_", "/")),
      (byte) => byte.charCodeAt(0).toString(16).padStart(2, "0"),
    ).join("");
  } catch {
    return "";
  }
}

/** Reads `sha256:HEX` or the subresource-integrity form, `sha256-BASE64`. */
export function parseChecksum(text: string): Checksum {
  if (typeof text !== "string") {
    throw new TypeError(`checksum must be a string, not ${describe(text)}`);
  }
  const [, name = "", mark, value = ""] =
    /^(md5|sha-?(?:1|256|384|512))([:-])(.*)$/is.exec(text.trim()) ?? [];
  const algorithm = name.toLowerCase().replace("-", "");
  const length = HEX_LENGTHS[algorithm];
  if (!length) {
    throw new TypeError(
      `checksum must be like "sha256:HEX" or "sha256-BASE64", with sha256, sha384, sha512, sha1 or md5, not "${
        printable(text).replace(/(?<=^.{24}).+/s, "…")
      }"`,
    );
  }
  const hex = mark === ":" ? value.toLowerCase() : hexOf(value);
  if (hex.length === length && /^[\da-f]+$/.test(hex)) {
    return { algorithm, hex, source: "checksum" };
  }
  const wanted = mark === ":"
    ? `${length} hex digits`
    : `${length / 2} bytes in base64`;
  throw new TypeError(`checksum must have ${wanted} after "${name}${mark}"`);
}

/** The first digest that we can check in a `Repr-Digest` (RFC 9530). */
export function parseReprDigest(header = ""): Checksum | undefined {
  const members = /(?:^|,)\s*sha-(256|512)=:([\w+/=]+):/gi;
  for (const [, bits, value] of header.matchAll(members)) {
    const algorithm = `sha${bits}`;
    const hex = hexOf(value!);
    if (hex.length === HEX_LENGTHS[algorithm]) {
      return { algorithm, hex, source: "Repr-Digest" };
    }
  }
  return undefined;
}
