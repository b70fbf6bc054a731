/** One request on the wire: queue, upload, connection, and the wait for headers. */

import type { RuntimeInit } from "../../io/platform/fetch/connections.ts";
import { noop } from "../../io/time/scheduling.ts";
import { describeContent } from "../rules/content.ts";
import { networkError } from "../rules/failures.ts";
import type { Hop } from "../rules/redirect.ts";
import type { Call } from "./call.ts";
import { connect } from "./connect.ts";
import { Exchange } from "./exchange.ts";
import { READ_AHEAD_TIME, ResponseReader } from "./response_reader.ts";
import { addBody } from "./upload_attempt.ts";

/** Sends `hop`, and resolves when the headers are in. */
export async function sendOnce(call: Call, hop: Hop): Promise<ResponseReader> {
  const { transport, request, settings } = call;
  const { runtime } = transport;
  const { idleTimeout, minSpeed, speedWindow } = settings;
  const headersTimeout = call.waitsForSlowAnswer
    ? settings.slowAnswerTimeout
    : settings.headersTimeout;
  const limits = { headersTimeout, idleTimeout, minSpeed, speedWindow };
  call.watchdog.throwIfFailed();
  const exchange = call.exchange = new Exchange(
    hop.url,
    limits,
    transport.pools?.alarms,
  );
  const { watchdog, signal } = exchange;
  try {
    if (transport.queue) {
      await transport.queue.enter(exchange, settings.headersTimeout!)
        .catch((error) => call.fail(error));
    }
    const headers = withCookies(hop.headers, call.cookies?.headerFor(hop.url));
    const redirect = call.followsRedirects ? "manual" : request.redirect;
    const init: RequestInit & RuntimeInit = Object.assign(
      { method: hop.method, redirect, signal },
      transport.init,
      request.rest,
    );
    if (headers) init.headers = headers;
    if (hop.hasBody) await addBody(call, exchange, init);
    call.trace(hop, headers);
    watchdog.throwIfFailed();
    const isPooled = connect(call, exchange, hop, init);

    watchdog.expectWait(READ_AHEAD_TIME);
    const responding = transport.fetch.send(hop.url.href, init);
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
