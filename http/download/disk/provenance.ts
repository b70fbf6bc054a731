/** Where the bytes of a partial file are from, without the secrets of a URL. */

import { withoutFragment } from "../../rules/url.ts";
import type { FileVersion } from "../file_version.ts";
import { withoutSignature } from "../sources/signed_url.ts";
import type { Checksum } from "../verify/checksum.ts";
import { sha256Hex } from "./sha256.ts";

/** What a partial file was fetched as. */
export interface Provenance {
  /** The SHA-256 of the URL. */
  urlHash: string;
  /** That of a signed URL without its signature. */
  unsignedUrlHash?: string | undefined;
  /** If that is the URL of a mirror, the hash of the download's own. */
  mirrorOf?: string | undefined;
  /** The caller's checksum, as `ALGORITHM:HEX`. */
  checksum?: string | undefined;
}

export async function provenanceOf(
  url: URL,
  checksum: Checksum | undefined,
): Promise<Provenance> {
  const hashOf = (text: string) => sha256Hex(new TextEncoder().encode(text));
  const href = withoutFragment(url);
  const unsigned = url.search ? withoutSignature(url) : href;
  return {
    urlHash: await hashOf(href),
    unsignedUrlHash: unsigned === href ? undefined : await hashOf(unsigned),
    checksum: checksum && `${checksum.algorithm}:${checksum.hex}`,
  };
}

/**
 * Whether `version` was fetched from the link of `wanted`. Another signature will
 * do if the server's answer can be held to a strong validator and a size, or the
 * result to a checksum.
 */
export function isSameLink(
  { urlHash, unsignedUrlHash, version }: Provenance & { version: FileVersion },
  wanted: Provenance,
): boolean {
  if (urlHash === wanted.urlHash) return true;
  const canTell = wanted.checksum !== undefined ||
    (version.validator !== undefined && version.size !== undefined);
  return canTell && unsignedUrlHash !== undefined &&
    unsignedUrlHash === wanted.unsignedUrlHash;
}

/** Whether bytes from another link may be tried against the checksum of `wanted`. */
export function mayShareChecksum(
  { checksum }: Provenance,
  wanted: Provenance,
): boolean {
  if (wanted.checksum === undefined) return false;
  const [algorithm] = wanted.checksum.split(":");
  return checksum === wanted.checksum || !checksum?.startsWith(`${algorithm}:`);
}
