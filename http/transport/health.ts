/** Tells a dead connection from a slow server, as HTTP/2 PING would. */

import { TimeoutError } from "../../io/errors.ts";
import { Alarm } from "../../io/time/alarm.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import type { HealthCheck } from "../options/settings.ts";
import type { Exchange } from "./exchange.ts";
import type { Pool } from "./pools.ts";

/** The probing of one pool, which all its requests share. */
interface Prober {
  watchers: number;
  answeredAt: number;
  pending?: { watchdog: Watchdog; silent: Promise<boolean> } | undefined;
}

const probers = new WeakMap<Pool, Prober>();

/** Sends a probe, and resolves to whether it met with silence. */
async function probe(
  url: string,
  pool: Pool,
  watchdog: Watchdog,
): Promise<boolean> {
  const { signal } = watchdog;
  const init = { method: "HEAD", redirect: "manual", client: pool.client };
  try {
    await watchdog.wait(fetch(url, { ...init, signal } as RequestInit));
    return false;
  } catch {
    // A refusal says nothing about the connection that a request is on.
    return watchdog.remaining <= 0;
  } finally {
    watchdog.dispose();
  }
}

/** Fails `exchange` if it is silent, and a probe on its pool gets no answer. */
export function watchHealth(
  exchange: Exchange,
  pool: Pool,
  { after, timeout, path }: HealthCheck,
): void {
  const prober = probers.get(pool) ?? { watchers: 0, answeredAt: -Infinity };
  probers.set(pool, prober);
  prober.watchers++;

  function startProbe(): NonNullable<Prober["pending"]> {
    const watchdog = new Watchdog({ timeout });
    const url = exchange.url.origin + path;
    const silent = probe(url, pool, watchdog).then((silent) => {
      prober.pending = undefined;
      if (!silent) prober.answeredAt = performance.now();
      return silent;
    });
    return { watchdog, silent };
  }

  const alarm = new Alarm(async () => {
    const { phase, since } = exchange;
    const now = performance.now();
    const due = (phase ? Math.max(since, prober.answeredAt) : now) + after;
    if (!phase || now < due) return alarm.ringBy(due);
    const silent = await (prober.pending ??= startProbe()).silent;
    if (exchange.ended) return;
    if (!silent || exchange.since !== since) return alarm.ringBy(0);
    const message = "Timed out: the connection is dead, a probe got no " +
      `answer within healthCheck.timeout (${timeout} ms)`;
    exchange.fail(new TimeoutError(message, { phase }));
  });
  alarm.hold(false);
  alarm.ringBy(performance.now() + after);
  exchange.onEnd(() => {
    alarm.clear();
    if (--prober.watchers > 0) return;
    prober.pending?.watchdog.fail(new Error("No longer needed"));
  });
}
