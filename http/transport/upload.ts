/** Request bodies: which can be resent, and which must not be sent at all. */

import type { ProgressOptions } from "../../copy/transfer/progress.ts";
import { hasMethod } from "../../io/checks/check.ts";
import type { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { leftOf } from "../../io/chunks/leftovers.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import {
  isDisturbed,
  knownLength,
  takeFixedBody,
} from "../../io/platform/fetch/requests.ts";
import { fromNode } from "../../io/platform/node/streams.ts";
import { noop } from "../../io/time/scheduling.ts";
import type { Source } from "../../io/types.ts";
import { contentLength } from "../rules/content.ts";

/** A request body. It has either `open` or `once`. */
export interface Upload extends ProgressOptions {
  /** Gives the same bytes for each attempt. */
  open?: () => Source | Promise<Source>;
  /** A stream, which can be sent only once. */
  once?: ChunkReader;
  /** Set when `once` has gone to an attempt, which will close it. */
  taken?: boolean;
  /** The length that the caller has declared. */
  size: number | undefined;
}

/** The iterators and readers that have been sent, which would seem empty a second time. */
const sent = new WeakSet<object>();

/** Throws if `source` has lost its start to a reader outside this package. */
function checkUnread(source: Source): Source {
  if (typeof source !== "object" || source === null) return source;
  const left = leftOf(fromNode(source));
  if (sent.has(source) || (left ? left === "spent" : isDisturbed(source))) {
    throw new TypeError(
      "Cannot send the body: it has been read already; to send it more than once, pass a function that opens it anew",
    );
  }
  const isOneWay = hasMethod(source, "read") && !hasMethod(source, "seek");
  if (isOneWay || hasMethod(source, "next")) sent.add(source);
  return source;
}

function isStream(body: unknown): boolean {
  if (body instanceof Request || body instanceof Response) return true;
  if (hasMethod(body, Symbol.asyncIterator) || hasMethod(body, "read")) {
    return true;
  }
  // `fetch` makes a string of any array. One of chunks is a source.
  if (Array.isArray(body)) return body[0] instanceof Uint8Array || !body.length;
  return hasMethod(body, Symbol.iterator) && typeof body === "object" &&
    !ArrayBuffer.isView(body) &&
    ![String, FormData, URLSearchParams].some((kind) => body instanceof kind);
}

/** Sorts `body`, and adds the `Content-Type` that `fetch` would. */
export function uploadOf(
  body: unknown,
  headers: Headers,
  onProgress: ProgressOptions["onProgress"],
): Upload {
  const declared = { size: contentLength(headers), onProgress };
  if (typeof body === "function") {
    return { ...declared, open: async () => checkUnread(await body()) };
  }
  let blob: Blob | Promise<Blob> | undefined = body instanceof Request
    ? takeFixedBody(body)
    : undefined;
  if (!blob && isStream(body)) {
    const size = declared.size ?? knownLength(body);
    return { size, onProgress, once: openReader(checkUnread(body as Source)) };
  }
  if (!blob) {
    // The platform encodes the body and takes a snapshot of it, once.
    const encoded = body instanceof Blob
      ? body
      : new Response(body as BodyInit);
    const type = encoded instanceof Blob
      ? encoded.type
      : encoded.headers.get("content-type");
    if (type && !headers.has("content-type")) headers.set("content-type", type);
    blob = encoded instanceof Blob ? encoded : encoded.blob();
  }
  // The call may fail before it opens the body.
  Promise.resolve(blob).catch(noop);
  headers.delete("content-length");
  return { size: undefined, onProgress, open: () => blob };
}
