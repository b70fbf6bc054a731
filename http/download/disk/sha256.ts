import type { Bytes } from "../../../io/chunks/bytes.ts";

/** The SHA-256 of a few bytes in hex, without the load time of `node:crypto`. */
export async function sha256Hex(bytes: Bytes): Promise<string> {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, "0"))
    .join("");
}
