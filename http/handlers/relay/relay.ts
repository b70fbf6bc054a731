import { describe } from "../../../io/checks/check.ts";
import { noop, onAbort } from "../../../io/time/scheduling.ts";
import {
  acquireClient,
  type FetchingOptions,
} from "../../client/acquire_client.ts";
import {
  fetchHead,
  guardBody,
  type GuardedResponse,
} from "../../client/guard_body.ts";
import { parseHeaders, prepare } from "../../client/request.ts";
import { contentLength, hasTransferCoding } from "../../rules/content.ts";
import { cannotFetch, isTimeout } from "../../rules/failures.ts";
import { isRedirect } from "../../rules/redirect.ts";
import { checkHttp, parseUrl } from "../../rules/url.ts";
import { Call } from "../../transport/call.ts";
import { plainAnswer } from "../answers.ts";
import { CallerBody } from "./caller_body.ts";
import {
  forwardsLeft,
  isLooping,
  requestHeaders,
  responseHeaders,
} from "./headers.ts";
import { ReverseMap } from "./reverse_map.ts";
import { targetOf } from "./target.ts";

/** Options for {@linkcode relay}. Its `headers` replace those of the caller. */
export interface RelayOptions extends FetchingOptions {
  /** Is told why the answer is a 502 or a 504, which itself does not say. */
  onError?: ((error: unknown) => void) | undefined;
  /**
   * The caller's address, as `Deno.serve` tells it, to send as `X-Forwarded-For`.
   * Without it the upstream is told none.
   */
  remoteAddr?: { hostname?: string; transport?: string } | undefined;
}

/** The statuses that allow no body. */
const NO_BODY = [204, 205, 304];

/** The answer to a request that must not be passed on. */
function ownAnswer(request: Request): Response | undefined {
  const { url, method, headers } = request;
  // The runtime makes the URL of these two as they are.
  if (!URL.canParse(url) || /[\s/\\?#@,]/.test(headers.get("host") ?? "")) {
    return plainAnswer(400, "Bad Request");
  }
  if (/^(CONNECT|TRACE|TRACK)$/i.test(method)) {
    return plainAnswer(405, "Method Not Allowed");
  }
  if (hasTransferCoding(headers)) return plainAnswer(501, "Not Implemented");
  if (isLooping(headers)) return plainAnswer(508, "Loop Detected");
  return forwardsLeft(request) === 0
    ? new Response(null, { status: 204 })
    : undefined;
}

/**
 * Follows `signal` until `isDone`. `Deno.serve` aborts a request's signal after
 * every answer, which must not cut off the end of an upload that is on its way.
 */
function followUntil(signal: AbortSignal, isDone: () => boolean): AbortSignal {
  if (signal.aborted) return signal;
  const controller = new AbortController();
  onAbort(signal, () => isDone() || controller.abort(signal.reason), {
    keepAlive: false,
  });
  return controller.signal;
}

/** The upstream's answer as the caller gets it. Throws if it cannot be passed on. */
async function passBack(
  { head, headers: given, body }: GuardedResponse,
  map: ReverseMap,
  upload: CallerBody | undefined,
): Promise<Response> {
  const { status, content, hop } = head;
  if (status < 200 || status > 599 || hasTransferCoding(given)) {
    const what = hasTransferCoding(given)
      ? "a transfer coding"
      : `the status ${status}`;
    throw new TypeError(
      cannotFetch(hop.url, `its answer has ${what}, which cannot be passed on`),
    );
  }
  const headers = responseHeaders(given, map, content.coding === "decoded");
  if (isRedirect(status) && headers.get("location") !== given.get("location")) {
    // The note that comes with a redirect tends to repeat its URL.
    body?.cancel().catch(noop);
    body = null;
    for (const name of ["length", "type", "encoding"]) {
      headers.delete(`content-${name}`);
    }
  }
  if (NO_BODY.includes(status)) {
    body?.cancel().catch(noop);
    if (status !== 304) headers.delete("content-length");
    if (status < 300) await upload?.over;
    return new Response(null, { status, headers });
  }
  if (status < 300 && upload && !upload.isOver) {
    // A server drops the rest of a request once it has sent all of the answer.
    headers.delete("content-length");
    body = upload.prolong(body);
  } else if (hop.method === "HEAD" && !headers.has("content-length")) {
    // For `null`, a server would announce a length of 0.
    body = new ReadableStream({ start: (controller) => controller.close() });
  }
  return new Response(body, { status, headers });
}

/**
 * Passes a request on to another server, and its answer back, both as streams.
 *
 * The request's path and query are added to those of `upstream`; nothing in it
 * can change the host or leave that path. Hop-by-hop headers and the caller's
 * forwarding headers are removed. Redirects are passed back, and URLs of the
 * upstream in the answer's headers become the caller's. A timeout is answered
 * with 504 and any other failure with 502. When the caller leaves, the upstream
 * request is cancelled. Pass a `client`, so that requests share connections.
 *
 * @example Relay to a server that drops its first connection
 * ```ts
 * import { createClient, relay } from "@sluice/io/http";
 * import { serveFaults } from "@sluice/io/testing";
 * import { assertEquals } from "@std/assert";
 *
 * await using upstream = serveFaults({
 *   handler: ({ url }) => new Response(new URL(url).pathname),
 *   faults: [{ effect: "reset" }],
 * });
 * using client = createClient();
 * const request = new Request("https://example.com/users");
 * const response = await relay(request, `${upstream.url}v1`, { client });
 * assertEquals(await response.text(), "/v1/users");
 * ```
 *
 * @param request What the handler got.
 * @param upstream The URL to put in front of its path.
 * @param options The client, further headers and limits.
 * @returns The answer for the handler to return. Its headers can be changed.
 */
export async function relay(
  request: Request,
  upstream: string | URL,
  options: RelayOptions = {},
): Promise<Response> {
  const base = parseUrl(upstream);
  checkHttp(base);
  const own = parseHeaders(options.headers);
  const { remoteAddr = {} } = options;
  if (typeof remoteAddr !== "object" || remoteAddr === null) {
    throw new TypeError(
      `remoteAddr must be an object with a hostname, not ${
        describe(remoteAddr)
      }`,
    );
  }
  const answer = ownAnswer(request);
  if (answer) return answer;
  const caller = new URL(request.url);
  const target = targetOf(base, caller);
  if (!target) return plainAnswer(400, "Bad Request");
  const headers = requestHeaders(request, own, remoteAddr.hostname);
  if ((base.username || base.password) && !own.has("authorization")) {
    headers.delete("authorization");
  }
  const { transport, settings, release } = acquireClient(options);
  let call: Call | undefined;
  let upload: CallerBody | undefined;
  let guarded: GuardedResponse | undefined;
  const left = request.body
    ? followUntil(
      request.signal,
      () => !!upload?.isWhole && !!guarded?.head.isWhole,
    )
    : request.signal;
  const signal = options.signal
    ? AbortSignal.any([left, options.signal])
    : left;
  try {
    const { method } = request;
    const length = contentLength(request.headers);
    upload = await CallerBody.of(request, signal);
    if (upload && length) headers.set("content-length", String(length));
    else headers.delete("content-length");
    const isEmpty = length === 0 && method !== "GET" && method !== "HEAD";
    const body = upload?.reader ?? (isEmpty ? new Uint8Array() : null);
    const init = { method, headers, signal, redirect: "manual" as const, body };
    call = new Call(transport, settings, prepare(target, init));
    guarded = guardBody(call, await fetchHead(call));
    return await passBack(
      guarded,
      new ReverseMap(base, caller, target),
      upload,
    );
  } catch (error) {
    call?.fail(error);
    if (upload?.failure) return plainAnswer(400, "Bad Request");
    if (!request.signal.aborted) options.onError?.(error);
    return isTimeout(error)
      ? plainAnswer(504, "Gateway Timeout")
      : plainAnswer(502, "Bad Gateway");
  } finally {
    release();
  }
}
