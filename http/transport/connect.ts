/** Chooses the connections of a request, and watches over them. */

import type { RuntimeInit } from "../../io/platform/fetch/connections.ts";
import { DEFAULT_HEALTH_CHECK } from "../options/settings.ts";
import { isTimeout, reasonOf } from "../rules/failures.ts";
import type { Hop } from "../rules/redirect.ts";
import { isIdempotent } from "../rules/retry.ts";
import type { Call } from "./call.ts";
import type { Exchange } from "./exchange.ts";
import { watchHealth } from "./health.ts";
import type { Pool } from "./pools.ts";

/** Adds a pool of ours to `init` if there is one, and tells if so. */
export function connect(
  call: Call,
  exchange: Exchange,
  hop: Hop,
  init: RequestInit & RuntimeInit,
): boolean {
  const { pools, runtime, fetch } = call.transport;
  // When a reused connection closes unanswered, Deno resends a request without
  // a streamed body. Where that is not safe, it needs a connection of its own,
  // or else an empty stream.
  const isFragile = runtime.resendsAfterClose &&
    (!init.body || init.body instanceof Uint8Array) &&
    !isIdempotent(hop.method, hop.headers);
  const pool = init.client || init.dispatcher
    ? undefined
    : pools?.acquire(isFragile ? undefined : hop.url.origin + call.poolKey);
  if (pool) {
    Object.assign(init, pool.connections.init);
    exchange.onEnd((reason) => release(call, exchange, pool, reason));
  } else if (isFragile) init.body = new Blob();

  const { healthCheck, headersTimeout } = call.settings;
  const check = healthCheck ?? (call.waitsForSlowAnswer &&
    { ...DEFAULT_HEALTH_CHECK, after: headersTimeout!, untilHeaders: true });
  if (check) {
    const { client, dispatcher, proxy, tls } = init;
    const route = { client, dispatcher, proxy, tls };
    watchHealth(exchange, {
      key: pool ?? exchange,
      fetch: (url, probe) =>
        fetch.send(url, { ...route, ...probe } as RequestInit),
    }, check);
  }
  return pool !== undefined;
}

/** Gives the pool back. If the exchange timed out on it, it is replaced. */
function release(
  call: Call,
  { phase, url: { origin } }: Exchange,
  pool: Pool,
  reason: unknown,
): void {
  const pools = call.transport.pools!;
  const replaced = phase !== undefined && isTimeout(reason) &&
    pools.retire(pool);
  pools.release(pool);
  if (replaced) {
    call.emit({ type: "replace", origin, reason: reasonOf(reason) });
  }
}
