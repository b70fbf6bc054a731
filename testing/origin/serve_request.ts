import { KiB } from "../../io/chunks/bytes.ts";
import { deferred, noop, onAbort } from "../../io/time/scheduling.ts";
import { findEffect } from "../faults/kinds.ts";
import type { Mutable } from "../record_keeper.ts";
import type { RequestRecord } from "../records.ts";
import type { Transaction } from "../proxy/transaction.ts";
import { STREAM_HEADER } from "../proxy/codecs/http2.ts";
import type { ProxyConnection } from "../proxy/connection.ts";
import {
  cancelBody,
  NO_BODY,
  type ResponseParts,
  textResponse,
} from "./response_parts.ts";
import { requestBody, responseBody } from "./bodies.ts";
import type { Responder } from "./responder.ts";

const EMPTY = new Uint8Array();

function errorResponse(error: unknown): ResponseParts {
  return textResponse(500, error instanceof Error ? String(error) : "Failed");
}

/**
 * Applies the effects on framing, and tells whether they leave `headers` with
 * no length, so that the body must be a stream.
 */
function reframe(
  headers: Headers,
  { faults, connection, method }: RequestRecord,
  transaction: Transaction,
): boolean {
  const length = headers.get("content-length");
  const noLength = findEffect(faults, "no-length");
  const needsChunks = connection.protocol !== "h2" &&
    faults.some(({ effect }) => effect === "bad-chunk");
  if (noLength || needsChunks) {
    if (noLength?.framing === "close") transaction.framing = "close";
  } else if (
    findEffect(faults, "length-with-chunks") && length !== null &&
    connection.protocol !== "h2" && method !== "HEAD"
  ) transaction.framing = { length };
  else return false;
  headers.delete("content-length");
  return true;
}

function responseOf(
  parts: ResponseParts,
  transaction: Transaction,
  record: Mutable<RequestRecord>,
): Response {
  const { body: _, ...init } = parts;
  const bodiless = record.method === "HEAD" || NO_BODY.includes(init.status);
  if (bodiless) cancelBody(parts);
  const streamed = reframe(init.headers, record, transaction);
  // `Deno.serve` announces a length of 0 for a body that is `null`.
  const none = streamed && !NO_BODY.includes(init.status) ? EMPTY : null;
  const body = bodiless ? none : parts.body ?? none;
  if (!body) return new Response(null, init);
  const announced = Number(init.headers.get("content-length") ?? NaN);
  // A small body is faster as it is, but then its true length is announced.
  const plain = body instanceof Uint8Array && body.length <= 64 * KiB &&
    !transaction.watchesBody &&
    announced === body.length;
  return new Response(
    plain
      ? body as BodyInit
      : responseBody(body, announced, transaction, (error) =>
        record.error = error),
    init,
  );
}

/** Takes one request from its arrival through its faults to its response. */
export async function serveRequest(
  request: Request,
  connection: ProxyConnection,
  responder: Responder,
): Promise<Response> {
  const { records, destination: { tls } } = connection.host;
  const h2 = connection.record.protocol === "h2";
  const headers = new Headers(request.headers);
  const stream = Number(headers.get(STREAM_HEADER)?.split(",").at(-1));
  if (h2) headers.delete(STREAM_HEADER);
  const url = request.url.replace(/^http:/, tls ? "https:" : "$&");
  const head = { method: request.method, url, headers };
  const record = records.addRequest(head, connection.record);
  const transaction = connection.begin(record, stream);
  const { watchdog } = transaction;
  const controller = new AbortController();
  const { signal } = controller;
  const completed = deferred();
  onAbort(watchdog.signal, () => {
    // Later, so that no listener of the user's runs in the middle of a fault.
    if (transaction.ended === "aborted") {
      queueMicrotask(() => controller.abort());
    }
    completed.resolve();
  });

  transaction.reach("request");
  const upload = request.body &&
    requestBody(request.body, transaction, signal, h2);
  const remoteAddr = { transport: "tcp" as const, ...connection.remote };
  const info = { remoteAddr, completed: completed.promise };
  const wantsUpgrade = !h2 && request.method === "GET" &&
    headers.has("upgrade");
  const original = wantsUpgrade ? request : undefined;
  const respond = responder({ record, upload, signal, info, original });

  let pending: Promise<ResponseParts> | undefined;
  try {
    await transaction.proceed();
    transaction.receive(0);
    await transaction.proceed();
    transaction.processed = true;
    pending = record.error === undefined
      ? respond().catch((error) => {
        if (transaction.live) record.error = error;
        return errorResponse(error);
      })
      : Promise.resolve(errorResponse(record.error));
    // `Deno.serve` shuts down unless it gets the response of every upgrade.
    const parts = await (wantsUpgrade ? pending : watchdog.wait(pending));
    if (parts.upgrade) {
      if (transaction.live) record.status = parts.status;
      records.changed();
      return parts.upgrade;
    }
    transaction.reach("headers");
    await transaction.proceed("down");
    watchdog.throwIfFailed();
    record.status = parts.status;
    records.changed();
    return responseOf(parts, transaction, record);
  } catch (error) {
    pending?.then(cancelBody, noop);
    throw error;
  }
}
