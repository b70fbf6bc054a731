/** The HTTP effects that work on any response, whoever made it. */

import { readAll } from "../../copy/transfer/read_all.ts";
import { DEFAULT_MAX_LENGTH } from "../../io/chunks/bytes.ts";
import { findEffect } from "../faults/kinds.ts";
import type { Fault } from "../faults/fault.ts";
import { toBytes } from "../to_bytes.ts";
import { type ResponseParts, textResponse } from "./response_parts.ts";

const SIGN_IN_PAGE = `<!DOCTYPE html>
<html lang="en">
<title>Sign in</title>
<form method="post"><input name="user"><button>Sign in</button></form>
</html>
`;

function statusResponse(fault: Fault & { effect: "status" }): ResponseParts {
  const { status, retryAfter: after } = fault;
  const parts = textResponse(status, `Status ${status}, on purpose`);
  if (after === undefined) return parts;
  const text = after instanceof Date ? after.toUTCString() : String(after);
  parts.headers.set("retry-after", text);
  return parts;
}

function pageResponse(page: Uint8Array | string = SIGN_IN_PAGE): ResponseParts {
  const body = toBytes("body", page);
  const headers = new Headers({
    "cache-control": "no-store",
    "content-length": String(body.length),
    "content-type": "text/html; charset=utf-8",
  });
  return { status: 200, headers, body };
}

/** The response that `faults` put in place of the real one, if they do. */
export function substituteFor(
  faults: readonly Fault[],
): ResponseParts | undefined {
  const status = findEffect(faults, "status");
  const page = findEffect(faults, "page");
  if (!page) return status && statusResponse(status);
  const parts = pageResponse(page.body);
  if (!status) return parts;
  const after = statusResponse(status).headers.get("retry-after");
  if (after !== null) parts.headers.set("retry-after", after);
  return { ...parts, status: status.status };
}

/** Reads a body of unknown length into memory, since its length is needed. */
async function measure(
  parts: ResponseParts,
  signal: AbortSignal,
): Promise<number> {
  const length = Number(parts.headers.get("content-length") ?? NaN);
  if (!Number.isNaN(length)) return length;
  const options = { signal, maxBytes: DEFAULT_MAX_LENGTH };
  return (parts.body = await readAll(parts.body ?? [], options)).length;
}

/** Falsifies the status and the length of a response as `faults` say. */
export async function distort(
  parts: ResponseParts,
  faults: readonly Fault[],
  signal: AbortSignal,
): Promise<ResponseParts> {
  const { headers } = parts;
  const relabel = findEffect(faults, "range-as-200");
  if (relabel && parts.status === 206) {
    parts.status = 200;
    delete parts.statusText;
    if (relabel.contentRange === false) headers.delete("content-range");
  }
  const by = findEffect(faults, "length")?.by;
  if (by !== undefined || findEffect(faults, "length-with-chunks")) {
    const length = await measure(parts, signal) + (by ?? 0);
    headers.delete("transfer-encoding");
    headers.set("content-length", String(Math.max(length, 0)));
  }
  return parts;
}
