import { checkCap, checkFunction } from "../../io/checks/check.ts";
import { SharedAlarm } from "../../io/time/shared_alarm.ts";
import type { ClientOptions } from "../options/types.ts";
import { OriginSemaphore } from "./origin_semaphore.ts";
import { hasPools, Pools } from "./pools.ts";
import { PATIENCE } from "./small_body.ts";

/** What all the calls of one client share. */
export interface Transport {
  fetch: NonNullable<ClientOptions["fetch"]>;
  /** Unset with an injected `fetch`, and outside Deno. */
  pools: Pools | undefined;
  /** Watches the quick tries. It is set, and must be closed, with `pools`. */
  alarm: SharedAlarm | undefined;
  gate: OriginSemaphore | undefined;
  /** Whether a connection without TLS is known to speak HTTP/1. */
  isPlainHttp1: boolean;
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
  return {
    fetch: (url, init) => (injected ?? fetch)(url, init),
    pools: pooled ? new Pools(connection) : undefined,
    alarm: pooled ? new SharedAlarm(PATIENCE) : undefined,
    gate: maxConcurrent < Infinity
      ? new OriginSemaphore(maxConcurrent)
      : undefined,
    isPlainHttp1: !injected && connection?.http1 !== false,
  };
}
