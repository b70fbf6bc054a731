/**
 * What does this response hold? No other file reads a response's
 * `Content-Length`, `Content-Range`, `Content-Encoding` or framing.
 */

import type { FetchTraits } from "../../io/platform/fetch.ts";

/** The bytes from `start` up to, but without, `end`. */
export interface Range {
  start: number;
  end: number;
}

/** What there is evidence for. `undefined` and `"unknown"` mean not known. */
export interface Content {
  /** Which bytes of the resource these are. `end` may be `Infinity`. */
  range: Range | undefined;
  /** Whether they are labelled as a range, which shows that ranges are served. */
  isRange: boolean;
  /** The size of the whole resource. */
  size: number | undefined;
  /** The `Content-Encoding` that shows, in lower case, unless it is the identity. */
  encoding: string | undefined;
  /** Whether the bytes that are read are those that were sent. */
  coding: "as sent" | "decoded" | "unknown";
  /** How many bytes will be read, or would be for a `GET`. */
  length: number | undefined;
  /**
   * What the end of the body proves: that it is whole, or nothing, because the
   * close of the connection marks it or because it is not known what does.
   */
  end: "whole" | "close" | "unknown";
}

/** What is known of the runtime and the connection. */
export interface Runtime extends FetchTraits {
  /** Whether a connection without TLS is known to speak HTTP/1. */
  isPlainHttp1?: boolean;
}

interface Asked {
  method?: string;
  url: URL;
  headers: Headers | undefined;
}

type Head = Pick<Response, "status" | "headers"> & { type?: string };

/** The codings that some runtime undoes, and that any may come to. */
const COMPRESSION = /gzip|deflate|\bbr\b|zstd|\bdc[bz]\b/;

function wholeNumber(text: string | undefined): number | undefined {
  const value = text && /^\d+$/.test(text) ? Number(text) : NaN;
  return Number.isSafeInteger(value) ? value : undefined;
}

/** The length that a message declares, unless chunks overrule it. */
export function contentLength(headers: Headers): number | undefined {
  const text = headers.get("content-length");
  if (text === null || headers.has("transfer-encoding")) return undefined;
  // RFC 9110, 8.6: it may be repeated.
  return wholeNumber(/^(\d+)(?:\s*,\s*\1)*$/.exec(text)?.[1]);
}

/** Whether a length or a last chunk will show that a request's body is whole. */
export function isDelimited(headers: Headers): boolean {
  return headers.has("transfer-encoding") ||
    contentLength(headers) !== undefined;
}

/** Whether a message has a transfer coding that no runtime undoes. */
export function hasTransferCoding(headers: Headers): boolean {
  return /\w/.test(
    headers.get("transfer-encoding")?.replace(/chunked|identity/gi, "") ?? "",
  );
}

/** The range and the whole size in `Content-Range`, each if given and valid. */
function parseContentRange(
  text: string,
): { range?: Range; size?: number | undefined } {
  const [, first, last, total] =
    /^bytes[ =](?:(\d+)-(\d+)|\*)\/(\d+|\*)$/i.exec(text) ?? [];
  const size = wholeNumber(total);
  if (first === undefined) return { size };
  const start = wholeNumber(first) ?? NaN;
  const end = (wholeNumber(last) ?? NaN) + 1;
  return start < end && end <= (size ?? Infinity)
    ? { range: { start, end }, size }
    : {};
}

function codingOf(
  { headers: asked }: Asked,
  { headers, type }: Head,
  runtime: Runtime,
  shown: string | null,
): Content["coding"] {
  if (shown === null) {
    // CORS hides the coding and shows the encoded length.
    const mayBeHidden = type === "cors" ||
      (runtime.hidesCoding && !headers.has("content-length"));
    return mayBeHidden ? "unknown" : "as sent";
  }
  if (!COMPRESSION.test(shown.toLowerCase())) return "as sent";
  const asksRaw = asked?.has("range") ||
    asked?.get("accept-encoding") === "identity";
  if (asksRaw && runtime.keepsRawOnRequest) return "as sent";
  if (runtime.decodes.test(shown)) return "decoded";
  // Runtimes differ on a list, and a list cannot be told from repeated lines.
  const first = shown.split(",")[0]!.trim();
  return runtime.decodesNoOther && !runtime.decodes.test(first)
    ? "as sent"
    : "unknown";
}

/** Which bytes were sent, and of how many. */
function extentOf(
  { method = "GET", headers: asked }: Asked,
  { status, headers }: Head,
  length: number | undefined,
): { range?: Range; size?: number | undefined; isRange?: boolean } {
  // The answer to an upload may repeat the range that was sent.
  const isRead = method === "GET" || method === "HEAD" || status > 203;
  const stated = isRead ? headers.get("content-range") : null;
  if (status === 416) return { size: parseContentRange(stated ?? "").size };
  if (status !== 200 && status !== 203 && status !== 206) return {};
  // Some servers label a range 200. Other units, as for paging, say nothing.
  if (status === 206 || (stated !== null && /^bytes/i.test(stated))) {
    const { range, size } = parseContentRange(stated ?? "");
    const agrees = range &&
      (length === undefined || length === range.end - range.start);
    if (agrees) return { range, size, isRange: true };
    if (status === 206 || (range && length !== size)) return {};
  }
  // Others leave the label out too. From byte 0 on, both come to the same.
  const wanted = asked?.get("range") ?? "bytes=0-";
  return wanted === "bytes=0-"
    ? { range: { start: 0, end: length ?? Infinity }, size: length }
    : {};
}

function endOf(
  { url }: Asked,
  { headers }: Head,
  runtime: Runtime,
): Content["end"] {
  const closes = /\bclose\b/i.test(headers.get("connection") ?? "");
  const framing = headers.get("transfer-encoding");
  if (framing !== null) {
    const isChunked = /\bchunked$/i.test(framing);
    return !isChunked || (closes && runtime.closeEndsChunks)
      ? "close"
      : "whole";
  }
  // Over HTTP/2, a stream that is reset can look like one that ends.
  const isHttp1 = closes || (runtime.isPlainHttp1 && url.protocol === "http:");
  if (contentLength(headers) === undefined) {
    return isHttp1 ? "close" : "unknown";
  }
  return isHttp1 || !runtime.resetEndsBody ? "whole" : "unknown";
}

/** Says what `head`, the answer to `request`, is evidence of. */
export function describeContent(
  request: Asked,
  head: Head,
  runtime: Runtime,
): Content {
  const shown = head.headers.get("content-encoding");
  const encoding = shown === null || !/\w/.test(shown.replace(/identity/gi, ""))
    ? undefined
    : shown.toLowerCase();
  const coding = codingOf(request, head, runtime, shown);
  const length = coding === "as sent" ? contentLength(head.headers) : undefined;
  let { range, size, isRange = false } = extentOf(request, head, length);
  if (encoding && coding !== "as sent") {
    // Those numbers count encoded bytes, and only all of them can be decoded.
    const isAll = range?.start === 0 && range.end >= (size ?? Infinity);
    range = isAll ? { start: 0, end: Infinity } : undefined;
    size = undefined;
    isRange = false;
  }
  const isWhole = length !== undefined ||
    (coding === "decoded" && runtime.decodesStrictly);
  const end = isWhole ? "whole" : endOf(request, head, runtime);
  return { range, isRange, size, encoding, coding, length, end };
}

/** The headers that are true of the body as it is read, for passing it on. */
export function headersAsRead(headers: Headers, content: Content): Headers {
  const { coding, length } = content;
  const stated = headers.get("content-length");
  if (coding !== "decoded" && (stated === null || stated === `${length}`)) {
    return headers;
  }
  const copy = new Headers(headers);
  if (coding === "decoded") copy.delete("content-encoding");
  if (length === undefined) copy.delete("content-length");
  else copy.set("content-length", `${length}`);
  return copy;
}
