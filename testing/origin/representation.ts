import { createHash } from "node:crypto";
import { findEffect } from "../faults/kinds.ts";
import type { Fault } from "../faults/fault.ts";
import type { ResponseParts } from "./response_parts.ts";
import { selectRange } from "./select_range.ts";

/** One version of something to serve. */
export interface Representation {
  size: number;
  /** Differs for each version. It goes between the quotes of the `ETag`. */
  tag: string;
  /** When it last changed, in milliseconds since 1970. */
  modified: number;
  /** Opens a part. It is called once for each response, maybe for no bytes. */
  open(start: number, end: number): ResponseParts["body"];
}

/**
 * Content in memory. Its validators depend on the bytes alone, so a server that
 * is restarted has the same; those that follow `previous` are new.
 */
export function memoryContent(
  bytes: Uint8Array,
  previous?: Representation,
): Representation {
  const hash = createHash("sha1").update(previous?.tag ?? "").update(bytes);
  const tag = hash.digest("hex").slice(0, 20);
  const first = Date.UTC(2020, 0) + parseInt(tag.slice(0, 6), 16) * 1000;
  return {
    size: bytes.length,
    tag,
    modified: previous ? previous.modified + 60_000 : first,
    open: (start, end) => bytes.subarray(start, end),
  };
}

function headersOf(
  content: Representation,
  extra: Headers,
  faults: readonly Fault[],
): Headers {
  const headers = new Headers(extra);
  const defaults = {
    "accept-ranges": "bytes",
    "content-type": "application/octet-stream",
    "date": new Date().toUTCString(),
    "etag": `"${content.tag}"`,
    "last-modified": new Date(content.modified).toUTCString(),
  };
  for (const [name, value] of Object.entries(defaults)) {
    if (!headers.has(name)) headers.set(name, value);
  }
  const { etag, lastModified } = findEffect(faults, "validators") ?? {};
  if (etag === "none") headers.delete("etag");
  if (etag === "weak") {
    headers.set("etag", headers.get("etag")!.replace(/^(W\/)?/, "W/"));
  }
  if (lastModified === "none") headers.delete("last-modified");
  if (lastModified === "weak") {
    headers.set("date", headers.get("last-modified")!);
  }
  return headers;
}

/** Answers as a correct file server would, but for what `faults` changes. */
export function contentResponse(
  request: { method: string; headers: Headers },
  content: Representation,
  extra: Headers,
  faults: readonly Fault[],
): ResponseParts {
  const { size } = content;
  const headers = headersOf(content, extra, faults);
  const { status, start, end } = selectRange(request, headers, size, faults);
  if (status === 206) {
    headers.set("content-range", `bytes ${start}-${end - 1}/${size}`);
  }
  if (status === 416) headers.set("content-range", `bytes */${size}`);
  if (status >= 400) headers.delete("content-encoding");
  if (status !== 304) headers.set("content-length", String(end - start));
  return { status, headers, body: content.open(start, end) };
}
