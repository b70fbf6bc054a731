import { checkCap, checkFunction } from "../../io/checks/check.ts";
import { fetchTraits } from "../../io/platform/fetch.ts";
import type { ClientOptions } from "../options/types.ts";
import type { Runtime } from "../rules/content.ts";
import { OriginSemaphore } from "./origin_semaphore.ts";
import { hasPools, Pools } from "./pools.ts";
import { proxyFor } from "./proxy.ts";

/** What all the calls of one client share. */
export interface Transport {
  fetch: NonNullable<ClientOptions["fetch"]>;
  /** Unset with an injected `fetch`, and outside Deno. */
  pools: Pools | undefined;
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
  const pooled = !injected && hasPools();
  // Ignoring it would quietly bypass a proxy or a certificate.
  if (connection && !pooled) {
    throw new TypeError(
      injected
        ? "Cannot use both connection and fetch: an injected fetch makes its own connections"
        : "Cannot use connection in this runtime: it needs Deno.createHttpClient",
    );
  }
  const isPlainHttp1 = !injected && connection?.http1 !== false;
  return {
    fetch: (url, init) => (injected ?? fetch)(url, init),
    pools: pooled ? new Pools(connection) : undefined,
    queue: maxConcurrent < Infinity
      ? new OriginSemaphore(maxConcurrent)
      : undefined,
    runtime: { ...fetchTraits(), isPlainHttp1 },
    proxyFor: (url) => injected ? undefined : proxyFor(url, connection?.proxy),
  };
}
