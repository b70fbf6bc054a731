import { checkLimits } from "../../io/time/limits.ts";
import { checkHttp, isHttp } from "../rules/url.ts";
import { createTransport, type Transport } from "../transport/transport.ts";
import { Call } from "../transport/call.ts";
import { fetchGuarded } from "./guard_body.ts";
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
 * retry, replaces connections that have died in silence, and lets a broken body
 * go on where it is provably the same content.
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
    if (state.closed) throw closedError();
    const settings = init ? override(defaults, init) : defaults;
    if (init?.signal) checkLimits({ signal: init.signal });
    const request = prepare(input, init ?? {});
    const { url, method, signal } = request;
    const call = new Call(transport, settings, request);
    try {
      if (isHttp(url)) {
        return responseOf(await fetchGuarded(call));
      }
      if (!/^(data|blob|file):$/.test(url.protocol) || request.hasBody) {
        checkHttp(url);
      }
      // No network is involved, so there is nothing to guard against.
      call.close();
      return await transport.fetch(url.href, { method, signal });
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
  return client;
}
