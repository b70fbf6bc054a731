import { openReader } from "../../io/chunks/wrap.ts";
import type { Limits } from "../../io/time/limits.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import type { Source } from "../../io/types.ts";
import { borrow, type FetchingOptions } from "../client/borrow.ts";
import { Call } from "../transport/call.ts";
import { parseHeaders, prepare } from "../client/request.ts";
import { fetchGuarded } from "../client/guard_body.ts";
import { isTimeout } from "../rules/failures.ts";
import { checkHttp, parseUrl } from "../rules/url.ts";
import { contentLength } from "../rules/content.ts";
import { plainAnswer } from "./answers.ts";

/** Options for {@linkcode relay}. Its `headers` replace those of the caller. */
export interface RelayOptions extends FetchingOptions {
  /** Is told why the answer is a 502 or a 504, which itself does not say. */
  onError?: ((error: unknown) => void) | undefined;
}

/** RFC 9110, 7.6.1: these concern one connection, not the message. */
const HOP_BY_HOP =
  /^(connection|keep-alive|proxy-(authenticate|authorization|connection)|te|trailer|transfer-encoding|upgrade)$/;

function endToEnd(headers: Headers): Headers {
  const named = headers.get("connection")?.toLowerCase().split(/\s*,\s*/) ?? [];
  return new Headers(
    [...headers].filter(([name]) =>
      !HOP_BY_HOP.test(name) && !named.includes(name)
    ),
  );
}

/** Only the path and the query are set, so the host stays what it is. */
function targetOf(upstream: URL, { pathname, search }: URL): URL {
  const target = new URL(upstream);
  target.pathname = upstream.pathname.replace(/\/$/, "") + pathname;
  // The caller cannot overrule a parameter of `upstream`, such as a key.
  const isFree = (pair: string) =>
    ![...new URLSearchParams(pair).keys()]
      .some((name) => upstream.searchParams.has(name));
  target.search = [
    ...search.slice(1).split("&").filter(isFree),
    upstream.search.slice(1),
  ]
    .filter(Boolean).join("&");
  return target;
}

function headersFor(request: Request, own: Headers): Headers {
  const headers = endToEnd(request.headers);
  const { host, protocol } = new URL(request.url);
  headers.delete("host");
  headers.delete("expect");
  // An unencoded body has a true length, can be resumed, and can be filtered.
  headers.set("accept-encoding", "identity");
  headers.set("x-forwarded-host", host);
  headers.set("x-forwarded-proto", protocol.slice(0, -1));
  for (const [name, value] of own) headers.set(name, value);
  return headers;
}

/** The body to pass on. A request without one can be retried. */
async function bodyOf(
  request: Request,
  limits: Limits,
): Promise<Source | null> {
  const { method, headers, body } = request;
  const length = contentLength(headers);
  if (!body || method === "GET" || method === "HEAD" || length === 0) {
    return null;
  }
  if (length || (method !== "DELETE" && method !== "OPTIONS")) return body;
  // These seldom have one, and yet `Deno.serve` gives them a stream.
  const input = openReader(body);
  const watchdog = new Watchdog(limits);
  try {
    const first = await watchdog.wait(input.take(), "headers");
    if (first) input.unread(first);
    return first && input;
  } catch (error) {
    await input.abort(error);
    throw error;
  } finally {
    watchdog.dispose();
  }
}

/**
 * Passes a request on to another server, and its answer back, both as streams.
 *
 * The request's path and query are added to those of `upstream`; nothing in it
 * can change the host. Hop-by-hop headers are removed, and redirects are passed
 * back. A timeout is answered with 504 and any other failure with 502. When the
 * caller leaves, the upstream request is cancelled. Pass a `client`, so that
 * requests share connections.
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
  if (!URL.canParse(request.url)) return plainAnswer(400, "Bad Request");
  const headers = headersFor(request, parseHeaders(options.headers));
  const { method } = request;
  if (/^(CONNECT|TRACE|TRACK)$/i.test(method)) {
    return plainAnswer(405, "Method Not Allowed");
  }
  const { transport, settings, release } = borrow(options);
  const signal = options.signal
    ? AbortSignal.any([request.signal, options.signal])
    : request.signal;
  let call;
  try {
    const { headersTimeout } = settings;
    const upload = await bodyOf(request, { signal, headersTimeout });
    if (!upload) headers.delete("content-length");
    const prepared = prepare(targetOf(base, new URL(request.url)), {
      method,
      headers,
      signal,
      redirect: "manual",
      body: upload,
    });
    call = new Call(transport, settings, prepared);
    const answer = await fetchGuarded(call);
    return new Response(answer.body, {
      status: answer.head.status,
      headers: endToEnd(answer.headers),
    });
  } catch (error) {
    call?.fail(error);
    if (!request.signal.aborted) options.onError?.(error);
    return isTimeout(error)
      ? plainAnswer(504, "Gateway Timeout")
      : plainAnswer(502, "Bad Gateway");
  } finally {
    release();
  }
}
