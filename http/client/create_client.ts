import { checkHttp, isHttp } from "../rules/url.ts";
import { createTransport, type Transport } from "../transport/transport.ts";
import { clientFetches } from "../transport/base_fetch.ts";
import { Call } from "../transport/call.ts";
import { fetchHead } from "./guard_body.ts";
import { prepare } from "./request.ts";
import { responseOf } from "./response.ts";
import { DEFAULT_SETTINGS, override } from "../options/settings.ts";
import type {
  Client,
  ClientOptions,
  ClientRequestInit,
} from "../options/types.ts";

/** What lies behind a client, for the functions that take one as an option. */
export interface ClientState {
  transport: Transport;
  options: ClientOptions;
  closed: boolean;
}

export const clientStates: WeakMap<Client, ClientState> = new WeakMap();

export function closedError(): TypeError {
  return new TypeError("Cannot fetch: the client is closed");
}

/**
 * Makes a `fetch` that never hangs. It has time limits, retries what is safe to
 * retry, replaces connections that have died in silence, and resumes a broken body
 * where it is provably the same content.
 *
 * Keep one client for many requests, so that they share connections.
 *
 * @example Read a body through a cut connection
 * ```ts
 * import { createClient } from "@sluice/io/http";
 * import { serveFaults } from "@sluice/io/testing";
 * import { assertEquals } from "@std/assert";
 *
 * await using server = serveFaults({
 *   body: new Uint8Array(500_000),
 *   faults: [{ at: 200_000, effect: "close" }],
 * });
 * using client = createClient({ idleTimeout: 10_000 });
 * const response = await client.fetch(server.url);
 * assertEquals((await response.bytes()).length, 500_000);
 * ```
 *
 * @param options The defaults of its calls, and how it connects.
 * @returns The client.
 */
export function createClient(options: ClientOptions = {}): Client {
  const defaults = override(DEFAULT_SETTINGS, options);
  const transport = createTransport(options);
  const state = { transport, options: { ...options }, closed: false };

  async function fetch(
    input: string | URL | Request,
    init?: ClientRequestInit,
  ): Promise<Response> {
    const returned = transport.fetch.sendIfReturned(input, init as RequestInit);
    if (returned) return await returned;
    if (state.closed) throw closedError();
    const settings = init ? override(defaults, limitsOf(init)) : defaults;
    const request = prepare(input, init ?? {});
    const call = new Call(transport, settings, request);
    try {
      call.watchdog.throwIfFailed();
      if (isHttp(request.url)) return responseOf(call, await fetchHead(call));
      return await fetchLocal(call, input);
    } catch (error) {
      call.fail(error);
      throw error;
    }
  }

  function close(): void {
    state.closed = true;
    transport.pools?.close();
  }

  const client = { fetch, close, [Symbol.dispose]: close };
  clientStates.set(client, state);
  clientFetches.add(fetch);
  return client;
}

/** `init`, with the words that wrappers of `fetch` have for no limit put in ours. */
function limitsOf(init: ClientRequestInit): ClientRequestInit {
  const { timeout, headersTimeout } = init;
  const isNone = (limit: unknown) => limit === 0 || limit === false;
  if (!isNone(timeout) && !isNone(headersTimeout)) return init;
  return {
    ...init,
    timeout: isNone(timeout) ? Infinity : timeout,
    headersTimeout: isNone(headersTimeout) ? Infinity : headersTimeout,
  };
}

/** No network is involved, so there is nothing to guard against. */
function fetchLocal(call: Call, input: unknown): Promise<Response> {
  const { url, method, headers, signal, hasBody, rest } = call.request;
  if (!/^(data|blob|file):$/.test(url.protocol)) checkHttp(url);
  // This closes any body, which no local URL takes.
  call.fail(new TypeError("Cannot send a body to a local URL"));
  // A `Request` keeps its blob, though the URL has been revoked.
  const target = input instanceof Request && !hasBody ? input : url.href;
  const init = {
    ...rest,
    method,
    ...headers && { headers },
    ...signal && { signal },
  };
  return call.transport.fetch.send(target as string, init);
}
