/** What headers say about which content a response carries. */

import type { Content } from "./content.ts";
import { parseHttpDate } from "./retry.ts";

/** One version of a resource, as far as its headers tell it from others. */
export interface Version {
  /** The `ETag`, weak or strong. */
  etag: string | undefined;
  lastModified: string | undefined;
  /** Whichever of the two is strong enough for `If-Range`. */
  validator: string | undefined;
  /** The `Content-Encoding`, after "decoded " if the runtime may have undone it. */
  encoding: string | undefined;
  /** The `Repr-Digest`. */
  digest: string | undefined;
  /** The length of the whole resource. */
  size: number | undefined;
  /** A hash of the file name that a redirect led to. */
  nameHash: string | undefined;
  /** The media type, without parameters. */
  type?: string | undefined;
}

/** What a response says before its body. */
export interface ResponseHead {
  status: number;
  headers: Headers;
  content: Content;
  /** Where it came from, if a redirect led there. */
  target?: URL | undefined;
}

/**
 * RFC 9110, 8.8.2.2: a date is strong if it lies so far before the response that
 * two clocks cannot explain the gap. The 60 s are those of RFC 7232.
 */
const STRONG_DATE_AGE = 60_000;

const DECODED = "decoded ";

/** The types in which portals, sign-in pages and APIs answer. */
const PAGE = /^text\/(html|plain|xml)$|[/+](json|xml)$/;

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

/** The version that a response with content carries. */
export function versionOf({ headers, content, target }: ResponseHead): Version {
  const { encoding, size } = content;
  const isAsSent = content.coding === "as sent";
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
    encoding: encoding && !isAsSent ? DECODED + encoding : encoding,
    digest: (isAsSent && headers.get("repr-digest")) || undefined,
    size,
    nameHash: nameHashOf(target),
    type: /^[\w.+-]+\/[\w.+-]+/.exec(headers.get("content-type") ?? "")?.[0]
      .toLowerCase(),
  };
}

/** Whether a place in the bytes that are read can be asked for with `Range`. */
export function hasOffsets({ encoding }: Version): boolean {
  return !encoding?.startsWith(DECODED);
}

/**
 * Whether `next` is something else than a version of `known`, such as a sign-in
 * page. Bytes on disk must not be given up for that.
 */
export function isUnrelated(known: Version, next: Version): boolean {
  const agree = (key: "etag" | "size") =>
    known[key] !== undefined && known[key] === next[key];
  if (agree("etag") || agree("size")) return false;
  if (known.validator && !next.etag && !next.lastModified) return true;
  if (!next.type || next.type === known.type) return false;
  if (!known.type) {
    const isAlike = next.validator && (next.size ?? 0) * 2 >= (known.size ?? 0);
    return /html/.test(next.type) && !isAlike;
  }
  return PAGE.test(next.type) ||
    ![known.type, next.type].some((type) => type.endsWith("/octet-stream"));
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
