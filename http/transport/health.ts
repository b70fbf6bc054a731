/** Tells a dead connection from a slow server, as HTTP/2 PING would. */

import { TimeoutError } from "../../io/errors.ts";
import { Alarm } from "../../io/time/alarm.ts";
import { noop } from "../../io/time/scheduling.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import type { HealthCheck } from "../options/settings.ts";
import type { Exchange } from "./exchange.ts";

/** The way that a request takes, for a probe to take too. */
export interface ProbeRoute {
  /** Requests with the same key share their probes. */
  key: object;
  fetch(url: string, init: RequestInit): Promise<Response>;
}

/** The probing of one route. */
interface Prober {
  watchers: number;
  answeredAt: number;
  pending?: { watchdog: Watchdog; silent: Promise<boolean> } | undefined;
}

const probers = new WeakMap<object, Prober>();

/** Sends a probe, and resolves to whether it met with silence. */
async function probe(
  url: string,
  route: ProbeRoute,
  watchdog: Watchdog,
): Promise<boolean> {
  const { signal } = watchdog;
  try {
    const { body } = await watchdog.wait(
      route.fetch(url, { method: "HEAD", redirect: "manual", signal }),
    );
    body?.cancel().catch(noop);
    return false;
  } catch {
    // A refusal says nothing about the connection that a request is on.
    return watchdog.remaining <= 0;
  } finally {
    watchdog.dispose();
  }
}

/** Fails `exchange` if it is silent, and a probe on its route gets no answer. */
export function watchHealth(
  exchange: Exchange,
  route: ProbeRoute,
  { after, timeout, path, untilHeaders }: HealthCheck,
): void {
  const prober = probers.get(route.key) ??
    { watchers: 0, answeredAt: -Infinity };
  probers.set(route.key, prober);
  prober.watchers++;
  exchange.keepTime();

  function startProbe(): NonNullable<Prober["pending"]> {
    const watchdog = new Watchdog({ timeout });
    const url = exchange.url.origin + path;
    const silent = probe(url, route, watchdog).then((silent) => {
      prober.pending = undefined;
      if (!silent) prober.answeredAt = performance.now();
      return silent;
    });
    return { watchdog, silent };
  }

  const alarm = new Alarm(async () => {
    if (untilHeaders && exchange.isAnswered) return;
    const { phase, since } = exchange;
    const now = performance.now();
    const due = (phase ? Math.max(since, prober.answeredAt) : now) + after;
    if (!phase || now < due) return alarm.ringBy(due);
    const silent = await (prober.pending ??= startProbe()).silent;
    if (exchange.ended) return;
    if (!silent || exchange.since !== since) return alarm.ringBy(0);
    const why = untilHeaders
      ? `the server sent no answer within headersTimeout (${after} ms), nor to a probe`
      : `the connection is dead, a probe got no answer within healthCheck.timeout (${timeout} ms)`;
    exchange.fail(new TimeoutError(`Timed out: ${why}`, { phase }));
  });
  alarm.hold(false);
  alarm.ringBy(performance.now() + after);
  exchange.onEnd(() => {
    alarm.clear();
    if (--prober.watchers > 0) return;
    prober.pending?.watchdog.fail(new Error("No longer needed"));
  });
}
