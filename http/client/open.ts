/** Takes a call as far as its response, and gives that a guarded body. */

import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { byteStreamOf } from "../../io/chunks/web_streams.ts";
import { noop } from "../../io/time/scheduling.ts";
import { carriedRange } from "../rules/continuation.ts";
import { versionOf } from "../rules/version.ts";
import type { ResponseReader } from "../transport/response_reader.ts";
import type { Call } from "./call.ts";
import { ResumableBody } from "./resumable_body.ts";

/** A body that is dropped unread gives up its connection when it is collected. */
const forgotten = new FinalizationRegistry<ChunkReader>((reader) =>
  reader.close().catch(noop)
);

/** The body of `incoming` as a reader, which ends `call` when it ends. */
function bodyOf(call: Call, incoming: ResponseReader): ChunkReader {
  const { status, headers } = incoming.response;
  const version = versionOf(incoming.answer);
  const part = status === 206 && !incoming.decoded && carriedRange(headers);
  const range = part || { start: 0, end: incoming.length ?? Infinity };
  // Offsets into an encoded body mean nothing to a runtime that decodes it.
  const mayHeal = call.settings.resume && call.request.method === "GET" &&
    (status === 200 || !!part) && version.encoding === undefined;
  const by = !mayHeal
    ? undefined
    : version.validator
    ? "range"
    : status === 200 && incoming.isSmall
    ? "replay"
    : undefined;
  const span = { position: range.start, end: range.end };
  const healing = { version, by, skips: true } as const;
  const body = new ResumableBody(call, span, healing).attach(incoming, range);
  const reader = new ChunkReader(body);
  call.onFail = (reason) => reader.abort(reason);
  if (call.watchdog.failure) reader.abort(call.watchdog.failure.reason);
  return reader;
}

/** A response, and the body to hand on in place of its own. */
export interface Opened {
  incoming: ResponseReader;
  body: BodyInit | null;
}

/** Sends the request. On failure the caller must fail `call`. */
export async function open(call: Call): Promise<Opened> {
  while (true) {
    const incoming = await call.send();
    // A stream of our own would cost a small body a fifth of its speed.
    const small = !incoming.hasBody
      ? null
      : incoming.isSmall
      ? await incoming.readAtOnce()
      : undefined;
    if (small === null || small instanceof Uint8Array) {
      call.close();
      return { incoming, body: small };
    }
    const mayRefetch = call.settings.resume && call.request.method === "GET";
    if (small && mayRefetch && await call.retry(small.error)) continue;
    call.watchdog.throwIfFailed();
    const reader = bodyOf(call, incoming);
    const body = byteStreamOf(reader);
    forgotten.register(body, reader);
    return { incoming, body };
  }
}
