/** Tells a dead connection from a slow server, as HTTP/2 PING would. */

import { Alarm } from "../../io/time/alarm.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import type { Pool } from "./pools.ts";

/** The `healthCheck` option, with its defaults filled in. */
export interface HealthCheck {
  after: number;
  timeout: number;
  path: string;
}

/** The probing of one pool, which all its requests share. */
interface Probing {
  watchers: number;
  answeredAt: number;
  pending?: { watchdog: Watchdog; silent: Promise<boolean> } | undefined;
}

const probings = new WeakMap<Pool, Probing>();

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

/** Watches one request, and calls `onDead` if its pool stops answering. */
export class HealthWatch {
  readonly #pool: Pool;
  readonly #url: string;
  readonly #check: HealthCheck;
  readonly #onDead: () => void;
  readonly #probing: Probing;
  readonly #alarm = new Alarm(() => this.#ring());
  #silentSince = Infinity;

  constructor(
    pool: Pool,
    origin: string,
    check: HealthCheck,
    onDead: () => void,
  ) {
    this.#pool = pool;
    this.#url = origin + check.path;
    this.#check = check;
    this.#onDead = onDead;
    this.#probing = probings.get(pool) ??
      { watchers: 0, answeredAt: -Infinity };
    probings.set(pool, this.#probing);
    this.#probing.watchers++;
    this.#alarm.hold(false);
  }

  /** The request has begun to wait. */
  waiting(): void {
    this.#silentSince = performance.now();
    this.#alarm.ringBy(this.#silentSince + this.#check.after);
  }

  /** Its upload has moved, so a wait starts again. */
  moved(): void {
    if (this.#silentSince < Infinity) this.waiting();
  }

  /** It has got what it waited for. */
  heard(): void {
    this.#silentSince = Infinity;
  }

  stop(): void {
    this.heard();
    this.#alarm.clear();
    if (--this.#probing.watchers > 0) return;
    this.#probing.pending?.watchdog.fail(new Error("No longer needed"));
  }

  async #ring(): Promise<void> {
    const probing = this.#probing;
    const since = this.#silentSince;
    const due = Math.max(since, probing.answeredAt) + this.#check.after;
    if (performance.now() < due) return this.#alarm.ringBy(due);
    const silent = await (probing.pending ??= this.#startProbe()).silent;
    if (this.#silentSince !== since) return;
    if (silent) this.#onDead();
    else this.waiting();
  }

  #startProbe(): NonNullable<Probing["pending"]> {
    const watchdog = new Watchdog({ timeout: this.#check.timeout });
    const silent = probe(this.#url, this.#pool, watchdog).then((silent) => {
      this.#probing.pending = undefined;
      if (!silent) this.#probing.answeredAt = performance.now();
      return silent;
    });
    return { watchdog, silent };
  }
}
