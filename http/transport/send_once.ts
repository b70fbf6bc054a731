/** One request on the wire: queue, upload, connection, and the wait for headers. */

import { noop, promiseTry } from "../../io/time/scheduling.ts";
import type { Source } from "../../io/types.ts";
import { describeContent } from "../rules/content.ts";
import { isTimeout, networkError, reasonOf } from "../rules/failures.ts";
import type { Hop } from "../rules/redirect.ts";
import { isIdempotent } from "../rules/retry.ts";
import type { Call } from "./call.ts";
import { Exchange } from "./exchange.ts";
import { watchHealth } from "./health.ts";
import { READ_AHEAD_TIME, ResponseReader } from "./response_reader.ts";
import { type Upload, UploadAttempt } from "./upload.ts";

type Init = RequestInit & Record<string, unknown>;

/** Sends `hop`, and resolves when the headers are in. */
export async function sendOnce(call: Call, hop: Hop): Promise<ResponseReader> {
  const { transport, request, settings } = call;
  const { headersTimeout, idleTimeout, minSpeed, speedWindow } = settings;
  const limits = { headersTimeout, idleTimeout, minSpeed, speedWindow };
  call.watchdog.throwIfFailed();
  const exchange = call.exchange = new Exchange(hop.url, limits);
  const { watchdog, signal } = exchange;
  try {
    if (transport.queue) {
      await transport.queue.enter(exchange, headersTimeout!)
        .catch((error) => call.fail(error));
    }
    const { method } = hop;
    const headers = withCookies(hop.headers, call.cookies?.headerFor(hop.url));
    const init: Init = { ...request.rest, method, signal, redirect: "manual" };
    if (headers) init.headers = headers;
    if (hop.hasBody) await addBody(call, exchange, request.upload!, init);
    watchdog.throwIfFailed();
    const isPooled = connect(call, exchange, hop, init);

    call.trace(hop, headers);
    watchdog.throwIfFailed();
    watchdog.expectWait(READ_AHEAD_TIME);
    const responding = Promise.resolve(transport.fetch(hop.url.href, init));
    if (!isPooled) {
      // An injected `fetch` may ignore the signal, and answer late.
      responding.then((late) =>
        exchange.ended ? late.body?.cancel() : undefined
      )
        .catch(noop);
    }
    const response = await exchange.wait(responding, "headers");
    call.trace(hop, response.headers, response.status);
    call.cookies?.store(hop.url, response.headers.getSetCookie());
    watchdog.throwIfFailed();
    const { runtime } = transport;
    const content = describeContent(hop, response, runtime);
    // A test or a cache may have replaced the global `fetch`.
    const isExact = isPooled && response.type === "basic" &&
      !!runtime.hasExactBodies;
    return new ResponseReader(exchange, hop, response, content, isExact);
  } catch (error) {
    throw exchange.failure(
      error,
      (error) => networkError(error, hop.url, transport.proxyFor(hop.url)),
    );
  }
}

/** `headers`, with `cookies` after those of the caller. */
function withCookies(
  headers: Headers | undefined,
  cookies: string | undefined,
): Headers | undefined {
  if (!cookies) return headers;
  const copy = new Headers(headers);
  const own = copy.get("cookie");
  copy.set("cookie", own ? `${own}; ${cookies}` : cookies);
  return copy;
}

/** Opens the upload. If its source fails, so does the call, with no retry. */
async function addBody(
  call: Call,
  exchange: Exchange,
  upload: Upload,
  init: Init,
): Promise<void> {
  const onError = (error: unknown) => call.fail(error);
  const start = (source: Source) => {
    const attempt = new UploadAttempt(upload, source, exchange, onError);
    exchange.onEnd((reason) =>
      attempt.end(reason, {
        signal: call.request.signal,
        timeout: Math.max(call.watchdog.remaining, 1),
        headersTimeout: exchange.limits.headersTimeout,
      })
    );
    init.body = attempt.body(call.transport.pools !== undefined);
    init.duplex = "half";
  };
  exchange.watchdog.throwIfFailed();
  const opening = promiseTry(() => upload.once ?? upload.open!()).then(start);
  await exchange.watchdog.wait(opening.catch(onError), "headers");
}

/** Gives the request a pool of ours if there is one, and tells if so. */
function connect(
  call: Call,
  exchange: Exchange,
  hop: Hop,
  init: Init,
): boolean {
  // When a reused connection closes unanswered, Deno resends a request without
  // a streamed body. Where that is not safe, it needs a connection of its own,
  // or else an empty stream.
  const isFragile = (!init.body || init.body instanceof Uint8Array) &&
    !isIdempotent(hop.method, hop.headers);
  const { pools } = call.transport;
  if (!pools || init.client) {
    if (isFragile) init.body = new Blob();
    return false;
  }
  const { origin } = hop.url;
  const pool = pools.acquire(isFragile ? undefined : origin + call.poolKey);
  init.client = pool.client;
  exchange.onEnd((reason) => {
    const isDead = exchange.phase !== undefined && isTimeout(reason);
    const replaced = isDead && pools.retire(pool);
    pools.release(pool);
    if (replaced) {
      call.emit({ type: "replace", origin, reason: reasonOf(reason) });
    }
  });
  const { healthCheck } = call.settings;
  if (healthCheck) watchHealth(exchange, pool, healthCheck);
  return true;
}
