/** Reads the digests of a whole file that servers send. */

import { isAll } from "../../rules/continuation.ts";
import type { ResponseHead } from "../../rules/resource_version.ts";
import { type Checksum, HEX_LENGTHS, hexOf } from "./checksum.ts";

/** What the client has found the body of a response to be. */
export interface BodyFacts {
  /** Whether it is all of the file. */
  isWhole: boolean;
  /** Whether it is labelled as a range, which may yet be all of the file. */
  isRange: boolean;
  /** The size of the whole file, where that can be relied on. */
  size: number | undefined;
  /** The content coding that is still on the bytes. */
  encoding: string | undefined;
  /** Whether the runtime may have undone a content coding. */
  mayBeDecoded: boolean;
}

/** The best first. A CRC is for when there is nothing else. */
const ALGORITHMS = [
  "sha256",
  "sha512",
  "sha1",
  "md5",
  "crc64nvme",
  "crc32c",
  "crc32",
];

/** What a proxy makes of an `ETag` when it changes the bytes. */
const REWRITTEN_TAG = /^w\/|-(gzip|br|zstd|deflate)"$/i;

function digestOf(
  source: string,
  algorithm: string,
  base64: string | null | undefined,
): Checksum | undefined {
  // This leaves out S3's checksum of checksums, which ends in `-PARTS`.
  const hex = /^[a-z\d+/]+=*$/i.test(base64 ?? "") ? hexOf(base64!) : "";
  return hex.length === HEX_LENGTHS[algorithm]
    ? { algorithm, hex, source }
    : undefined;
}

/** The first digest that we can check in a `Repr-Digest` (RFC 9530). */
export function parseReprDigest(header = ""): Checksum | undefined {
  const members = /(?:^|,)\s*sha-(256|512)=:([\w+/=]+):/gi;
  return Array.from(
    header.matchAll(members),
    ([, bits, value]) => digestOf("Repr-Digest", `sha${bits}`, value),
  ).find(Boolean);
}

export function bodyFactsOf({ content }: ResponseHead): BodyFacts {
  const { range, isRange, size, encoding, coding } = content;
  const isWhole = !!range && isAll(range, size);
  return {
    isWhole,
    isRange,
    size,
    encoding,
    mayBeDecoded: coding !== "as sent",
  };
}

/**
 * The best digest from an object store that covers the whole file as we get it.
 * Stores hash what they hold, so none counts where the bytes may have been
 * encoded or decoded on the way.
 */
export function storeDigestOf(
  headers: Headers,
  body: BodyFacts,
): Checksum | undefined {
  if (!isAsStored(headers, body)) return undefined;
  const digests = [
    // In the answer to a range it may be that of the range.
    body.isWhole && digestOf("Content-MD5", "md5", headers.get("content-md5")),
    digestOf(
      "x-ms-blob-content-md5",
      "md5",
      headers.get("x-ms-blob-content-md5"),
    ),
    ...googleDigests(headers, body),
    ...amazonDigests(headers, body),
  ].filter((digest) => !!digest);
  const rank = ({ algorithm }: Checksum) => ALGORITHMS.indexOf(algorithm);
  return digests.sort((a, b) => rank(a) - rank(b))[0];
}

function isAsStored(headers: Headers, body: BodyFacts): boolean {
  const { size, encoding, mayBeDecoded } = body;
  if (mayBeDecoded) return false;
  // Google Cloud Storage says what it holds, and gunzips it unless asked not to.
  const storedAs = headers.get("x-goog-stored-content-encoding")?.toLowerCase();
  const storedSize = headers.get("x-goog-stored-content-length");
  if (storedAs && storedAs !== (encoding ?? "identity")) return false;
  if (storedAs && storedSize === String(size)) return true;
  const isTransformed =
    headers.has("x-guploader-response-body-transformations") ||
    /(^|,)\s*214 /.test(headers.get("warning") ?? "") ||
    REWRITTEN_TAG.test(headers.get("etag") ?? "");
  // What is compressed on the fly has no length.
  return !isTransformed && (encoding === undefined || size !== undefined);
}

/** They are of the whole object in the answer to a range too. */
function googleDigests(
  headers: Headers,
  { encoding }: BodyFacts,
): (Checksum | undefined)[] {
  if (encoding && !headers.has("x-goog-stored-content-encoding")) return [];
  const members = /(?:^|,)\s*(md5|crc32c)=([^\s,]+)/g;
  return Array.from(
    (headers.get("x-goog-hash") ?? "").matchAll(members),
    ([, algorithm, value]) => digestOf("x-goog-hash", algorithm!, value),
  );
}

function amazonDigests(
  headers: Headers,
  { isWhole, isRange, size }: BodyFacts,
): (Checksum | undefined)[] {
  const type = headers.get("x-amz-checksum-type")?.toUpperCase();
  // A range may get the checksum of one part, or a composite one with no suffix.
  const mayBeComposite = isRange && /-\d+"$/.test(headers.get("etag") ?? "");
  const coversFile = isWhole && !headers.has("x-amz-mp-parts-count") &&
    (type === undefined ? !mayBeComposite : type === "FULL_OBJECT");
  // S3 sends a length and an ETag; a CDN that decodes for it drops both.
  const isFromStore = size !== undefined || headers.has("etag");
  if (!coversFile || !isFromStore) return [];
  return ALGORITHMS.map((algorithm) => {
    const name = `x-amz-checksum-${algorithm}`;
    return digestOf(name, algorithm, headers.get(name));
  });
}
