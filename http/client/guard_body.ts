/** Takes a call as far as its response, and gives that a guarded body. */

import type { Bytes } from "../../io/chunks/bytes.ts";
import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { byteStreamOf } from "../../io/chunks/web_streams.ts";
import { noop, onAbort } from "../../io/time/scheduling.ts";
import { headersAsRead } from "../rules/content.ts";
import { versionOf } from "../rules/resource_version.ts";
import type { Call } from "../transport/call.ts";
import {
  type ResponseReader,
  SMALL_BODY,
} from "../transport/response_reader.ts";
import { ResumableBody } from "./resumable_body.ts";
import { send, waitToRetry } from "./send.ts";

/** A response, with the body to hand on in place of its own. */
export interface GuardedResponse {
  head: ResponseReader;
  /** The headers that are true of `body`. */
  headers: Headers;
  /** It ends the call when it ends. */
  body: ReadableStream<Bytes> | null;
  /** How many bytes it gives, unless it fails. */
  length: number | undefined;
  /** Tells why it has failed, if it has. */
  source?: { failure: unknown };
}

/** A body that is dropped unread gives up its connection when it is collected. */
const forgotten = globalThis.FinalizationRegistry &&
  new FinalizationRegistry<ChunkReader>((reader) => reader.close().catch(noop));

function mayResume({ settings, request }: Call): boolean {
  return settings.resume && request.method === "GET";
}

/**
 * Sends the request, and reads a small body ahead. On failure the caller must
 * fail `call`.
 */
export async function fetchHead(call: Call): Promise<ResponseReader> {
  while (true) {
    const head = await send(call);
    try {
      if (head.isSmall) await head.readAhead();
    } catch (error) {
      // Nothing has been handed over, so any new answer will do.
      if (mayResume(call) && await waitToRetry(call, error)) continue;
    }
    call.watchdog.throwIfFailed();
    if (head.isWhole) call.close();
    else call.watchdog.unref();
    return head;
  }
}

/** The body of `head`, resumed and confirmed as far as the evidence allows. */
export function guardBody(call: Call, head: ResponseReader): GuardedResponse {
  const { status, content } = head;
  let { length } = content;
  if (!head.hasBody) {
    const headers = headersAsRead(head.headers, content);
    return { head, headers, body: null, length };
  }
  const version = versionOf(head);
  // A coding that is hidden shows only in the middle, which does not decode.
  const isPlaced = content.coding === "as sent" ||
    content.range?.end === Infinity;
  const range = (isPlaced && content.range) ||
    { start: 0, end: length ?? Infinity };
  const span = { position: range.start, end: range.end };
  if (
    range === content.range && status !== 206 && !head.hop.headers?.has("range")
  ) {
    // All was asked for and promised, even if a part has come.
    Object.assign(span, { position: 0, end: content.size ?? range.end });
    length = span.end < Infinity ? span.end : undefined;
  }
  const isUnplaced = range !== content.range &&
    !!head.hop.headers?.has("range");
  if (isUnplaced) version.size = length;
  const isContent = mayResume(call) &&
    (status === 200 || status === 203 || range === content.range);
  const { validator, encoding } = version;
  const compares = !validator && status !== 206 && span.end <= SMALL_BODY;
  const body = new ResumableBody(call, span, {
    version,
    // Offsets into an encoded body mean nothing to a runtime that decodes it.
    resumes: isContent && !encoding && (!!validator || compares),
    confirms: isContent && (content.end === "close" ||
      /\bbytes\b/i.test(head.headers.get("accept-ranges") ?? "")),
    repeats: !validator || !!encoding || range !== content.range,
    isUnplaced,
    compares,
    skips: true,
  }).attach(head, range);

  const stream = streamOf(call, body, head.isWhole);
  const headers = headersAsRead(head.headers, { ...content, length });
  return { head, headers, body: stream, length, source: body };
}

/** A stream of `body` that fails when `call` does, or its signal if that has ended. */
function streamOf(
  call: Call,
  body: ResumableBody,
  hasEnded: boolean,
): ReadableStream<Bytes> {
  const reader = new ChunkReader(body);
  const { signal } = call.request;
  if (hasEnded && !signal) return byteStreamOf(reader);
  // What fails the stream must not keep it from being collected.
  let weak: WeakRef<ReadableByteStreamController> | undefined;
  const stream = byteStreamOf(reader, (controller) => {
    weak = globalThis.WeakRef && new WeakRef(controller);
  });
  const fail = (reason: unknown) => {
    reader.abort(reason);
    weak?.deref()?.error(reason);
  };
  if (!hasEnded) call.onFail = fail;
  else {
    const options = { keepAlive: false };
    body.onClose = onAbort(signal, () => fail(signal!.reason), options);
  }
  forgotten?.register(stream, reader);
  return stream;
}
