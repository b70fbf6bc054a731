import { KiB } from "../../io/chunks/bytes.ts";
import { deferred, noop, onAbort } from "../../io/time/scheduling.ts";
import type { Fault } from "../faults/fault.ts";
import type { Draft, Journal } from "../journal.ts";
import type { RequestRecord } from "../records.ts";
import type { Exchange } from "../relay/exchange.ts";
import { STREAM_HEADER } from "../relay/http2_tap.ts";
import type { Link } from "../relay/link.ts";
import { type Answer, discard, textAnswer } from "./answer.ts";
import { downloadOf, uploadOf } from "./bodies.ts";
import type { Responder } from "./responder.ts";

/** What serving a request needs from the server around it. */
export interface Origin {
  secure: boolean;
  journal: Journal;
  responder: Responder;
  faultsFor(request: RequestRecord): Fault[];
}

function errorAnswer(record: Draft<RequestRecord>, error: unknown): Answer {
  record.error = error;
  return textAnswer(500, error instanceof Error ? String(error) : "Failed");
}

function responseOf(
  answer: Answer,
  exchange: Exchange,
  record: Draft<RequestRecord>,
): Response {
  const { body, ...init } = answer;
  if (!body || record.method === "HEAD" || answer.status === 304) {
    discard(answer);
    return new Response(null, init);
  }
  // A small body is faster as it is, but then its true length is announced.
  const plain = body instanceof Uint8Array && body.length <= 64 * KiB &&
    exchange.nextCue() === Infinity &&
    init.headers.get("content-length") === String(body.length);
  return new Response(
    plain
      ? body as BodyInit
      : downloadOf(body, exchange, (error) => record.error = error),
    init,
  );
}

/** Takes one request from its arrival through its faults to its response. */
export async function serveRequest(
  request: Request,
  link: Link,
  origin: Origin,
): Promise<Response> {
  const { journal } = origin;
  const h2 = link.record.protocol === "h2";
  const headers = new Headers(request.headers);
  const stream = Number(headers.get(STREAM_HEADER)?.split(",").at(-1));
  if (h2) headers.delete(STREAM_HEADER);
  const url = request.url.replace(/^http:/, origin.secure ? "https:" : "$&");
  const { method } = request;
  const record = journal.addRequest({ method, url, headers }, link.record);

  let scriptFailure: Answer | undefined;
  const exchange = link.begin(record, stream, () => {
    try {
      return origin.faultsFor(record);
    } catch (error) {
      scriptFailure = errorAnswer(record, error);
      return [];
    }
  });
  const { watchdog } = exchange;
  const controller = new AbortController();
  const { signal } = controller;
  const completed = deferred();
  onAbort(watchdog.signal, () => {
    // Thenable, so that no listener of the user's runs in the middle of a fault.
    if (exchange.ended === "aborted") queueMicrotask(() => controller.abort());
    completed.resolve();
  });

  exchange.reach("request");
  const upload = request.body &&
    uploadOf(request.body, signal, h2 && exchange.stopped, (bytes) => {
      record.bytesReceived += bytes;
      journal.changed();
    });
  const remoteAddr = { transport: "tcp" as const, ...link.remote };
  const info = { remoteAddr, completed: completed.promise };
  const respond = origin.responder({ record, upload, signal, info });

  let pending: Promise<Answer> | undefined;
  try {
    await exchange.proceed();
    pending = scriptFailure ? Promise.resolve(scriptFailure) : respond().catch(
      (error) => errorAnswer(record, exchange.ended ? undefined : error),
    );
    const answer = await watchdog.wait(pending);
    exchange.reach("headers");
    await exchange.proceed();
    watchdog.throwIfFailed();
    record.status = answer.status;
    journal.changed();
    return responseOf(answer, exchange, record);
  } catch (error) {
    pending?.then(discard, noop);
    throw error;
  }
}
