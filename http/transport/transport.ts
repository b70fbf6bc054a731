import { checkCap, checkFunction } from "../../io/checks/check.ts";
import { fetchTraits } from "../../io/platform/fetch.ts";
import {
  checkConnectionOptions,
  hasConnections,
  type RuntimeInit,
  sharedInit,
} from "../../io/platform/fetch/connections.ts";
import type { ClientOptions } from "../options/types.ts";
import type { Runtime } from "../rules/content.ts";
import { BaseFetch } from "./base_fetch.ts";
import { OriginSemaphore } from "./origin_semaphore.ts";
import { Pools } from "./pools.ts";
import { proxyFor } from "./proxy.ts";

/** What all the calls of one client share. */
export interface Transport {
  fetch: BaseFetch;
  isInjected: boolean;
  /** Unset with an injected `fetch`, and where the runtime gives no connections. */
  pools: Pools | undefined;
  /** What every request needs there instead. */
  init: RuntimeInit | undefined;
  /** Set under `maxConcurrent`. */
  queue: OriginSemaphore | undefined;
  runtime: Runtime;
  /** The proxy that a URL is known to go through. */
  proxyFor(url: URL): string | undefined;
}

export function createTransport(options: ClientOptions): Transport {
  const { fetch: injected, connection, maxConcurrent = Infinity } = options;
  if (injected !== undefined) checkFunction("fetch", injected);
  checkCap("maxConcurrent", maxConcurrent, 1);
  if (connection && injected) {
    throw new TypeError(
      "Cannot use both connection and fetch: an injected fetch makes its own connections",
    );
  }
  if (connection) checkConnectionOptions(connection);
  const isPlainHttp1 = !injected && connection?.http1 !== false;
  return {
    fetch: new BaseFetch(injected),
    isInjected: !!injected,
    pools: !injected && hasConnections() ? new Pools(connection) : undefined,
    init: injected ? undefined : sharedInit(connection ?? {}),
    queue: maxConcurrent < Infinity
      ? new OriginSemaphore(maxConcurrent)
      : undefined,
    runtime: { ...fetchTraits(), isPlainHttp1 },
    proxyFor: (url) => injected ? undefined : proxyFor(url, connection?.proxy),
  };
}
