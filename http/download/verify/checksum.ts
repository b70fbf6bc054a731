/** Reads the digest that the caller expects. */

import { describe } from "../../../io/checks/check.ts";
import { printable } from "../../../io/checks/printable.ts";

/** A digest that the content must have. */
export interface Checksum {
  /** A CRC, or a hash as `node:crypto` names it. */
  algorithm: string;
  hex: string;
  /** Who says so: `"checksum"`, or the name of a header. */
  source: string;
}

/** How many hex digits each digest has. */
export const HEX_LENGTHS: Record<string, number> = {
  md5: 32,
  sha1: 40,
  sha256: 64,
  sha384: 96,
  sha512: 128,
  crc32: 8,
  crc32c: 8,
  crc64nvme: 16,
};

const HASHES = ["sha256", "sha384", "sha512", "sha1", "md5"];

/** The bytes of `base64` in hex, or `""` if it is not base64. */
export function hexOf(base64: string): string {
  try {
    return Array.from(
      atob(base64.replaceAll("-", "+").replaceAll("_", "/")),
      (byte) => byte.charCodeAt(0).toString(16).padStart(2, "0"),
    ).join("");
  } catch {
    return "";
  }
}

/**
 * Reads `sha256:HEX`, the subresource-integrity form `sha256-BASE64`, or bare
 * hex, whose length tells the hash.
 */
export function parseChecksum(text: string): Checksum {
  if (typeof text !== "string") {
    throw new TypeError(`checksum must be a string, not ${describe(text)}`);
  }
  text = text.trim();
  if (/^[\da-f]+$/i.test(text)) return parseBareHex(text);
  const [, name = "", mark, value = ""] =
    /^(md5|sha-?(?:1|256|384|512))([:-])(.*)$/is.exec(text) ?? [];
  const algorithm = name.toLowerCase().replace("-", "");
  const length = HEX_LENGTHS[algorithm];
  if (!length) {
    throw new TypeError(
      `checksum must be hex, or like "sha256:HEX" or "sha256-BASE64", with sha256, sha384, sha512, sha1 or md5, not "${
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

function parseBareHex(hex: string): Checksum {
  const algorithm = HASHES.find((name) => HEX_LENGTHS[name] === hex.length);
  if (algorithm) {
    return { algorithm, hex: hex.toLowerCase(), source: "checksum" };
  }
  const lengths = HASHES.map((name) => `${HEX_LENGTHS[name]} (${name})`);
  throw new TypeError(
    `checksum has ${hex.length} hex digits, but must have one of ${
      lengths.join(", ")
    }`,
  );
}
