/** What headers say about which content a response carries. */

import { parseHttpDate } from "./retry.ts";

/** One version of a resource, as far as its headers tell it from others. */
export interface Version {
  /** The `ETag`, weak or strong. */
  etag: string | undefined;
  lastModified: string | undefined;
  /** Whichever of the two is strong enough for `If-Range`. */
  validator: string | undefined;
  /** The `Content-Encoding`, unless it is the identity. */
  encoding: string | undefined;
  /** The `Repr-Digest`. */
  digest: string | undefined;
  /** The length of the whole resource. */
  size: number | undefined;
  /** A hash of the file name that a redirect led to. */
  nameHash: string | undefined;
}

/** What a response says before its body. */
export interface Answer {
  status: number;
  headers: Headers;
  /** Where it came from, if a redirect led there. */
  target?: URL | undefined;
}

/** The bytes from `start` up to, but without, `end`. */
export interface Range {
  start: number;
  end: number;
}

/**
 * RFC 9110, 8.8.2.2: a date is strong if it lies so far before the response that
 * two clocks cannot explain the gap. The 60 s are those of RFC 7232.
 */
const STRONG_DATE_AGE = 60_000;

function wholeNumber(text: string | null | undefined): number | undefined {
  const value = text && /^\d+$/.test(text) ? Number(text) : NaN;
  return Number.isSafeInteger(value) ? value : undefined;
}

export function contentLength(headers: Headers): number | undefined {
  return wholeNumber(headers.get("content-length"));
}

export function contentEncoding(headers: Headers): string | undefined {
  const encoding = headers.get("content-encoding")?.toLowerCase();
  return encoding && encoding !== "identity" ? encoding : undefined;
}

/** The range and the whole size in `Content-Range`, each if given and valid. */
export function contentRange(
  headers: Headers,
): { range?: Range; size?: number | undefined } {
  const [, first, last, total] = /^bytes[ =](?:(\d+)-(\d+)|\*)\/(\d+|\*)$/i
    .exec(headers.get("content-range") ?? "") ?? [];
  const size = wholeNumber(total);
  if (first === undefined) return { size };
  const start = wholeNumber(first) ?? NaN;
  const end = (wholeNumber(last) ?? NaN) + 1;
  return start < end && end <= (size ?? Infinity)
    ? { range: { start, end }, size }
    : {};
}

/**
 * A validator holds for one resource, and two files may share one that is made
 * of date and size. The rest of a signed URL differs each time, so only a last
 * component with an extension counts.
 */
function nameHashOf(target: URL | undefined): string | undefined {
  const name = target?.pathname.split("/").at(-1) ?? "";
  return /\.[a-z\d]{1,8}$/i.test(name) ? fnv1a(name) : undefined;
}

/** The 64-bit FNV-1a hash of ASCII text, as 16 hex digits. */
function fnv1a(text: string): string {
  let hash = 0xcbf29ce484222325n;
  for (let i = 0; i < text.length; i++) {
    hash ^= BigInt(text.charCodeAt(i));
    hash = BigInt.asUintN(64, hash * 0x100000001b3n);
  }
  return hash.toString(16).padStart(16, "0");
}

/** The version that a 200 or a 206 carries. */
export function versionOf({ status, headers, target }: Answer): Version {
  const etag = headers.get("etag") || undefined;
  const lastModified = headers.get("last-modified") || undefined;
  const age = parseHttpDate(headers.get("date")) - parseHttpDate(lastModified);
  // RFC 9110, 13.1.5: a date may serve only where there is no entity tag.
  const validator = etag === undefined
    ? (age >= STRONG_DATE_AGE ? lastModified : undefined)
    : (/^(w\/|""$)/i.test(etag) ? undefined : etag);
  return {
    etag,
    lastModified,
    validator,
    encoding: contentEncoding(headers),
    digest: headers.get("repr-digest") || undefined,
    size: status === 206 ? contentRange(headers).size : contentLength(headers),
    nameHash: nameHashOf(target),
  };
}

/** How `next` shows that it is not `known`, if it does. */
export function differenceOf(
  known: Version,
  next: Version,
): string | undefined {
  const differ = (key: keyof Version) =>
    known[key] !== undefined && next[key] !== undefined &&
    known[key] !== next[key];
  if (differ("etag")) return "its ETag has changed";
  if (differ("nameHash")) return "it now redirects to another file";
  if (differ("size")) return "its size has changed";
  if (differ("digest")) return "its Repr-Digest has changed";
  if (known.encoding !== next.encoding) return "its encoding has changed";
  // Mirrors of one file agree on a strong tag but not on the date.
  const byTag = known.validator !== undefined && known.validator === known.etag;
  if (byTag) return next.etag ? undefined : "its ETag is missing";
  if (differ("lastModified")) return "its Last-Modified has changed";
  return known.validator && !next.lastModified
    ? "its Last-Modified is missing"
    : undefined;
}
