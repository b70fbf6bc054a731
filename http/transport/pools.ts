/**
 * A set of connections for each origin. No runtime offers a way to drop one dead
 * connection, but a whole set is cheap to replace.
 */

import { Alarm, AlarmBatch } from "../../io/time/alarm.ts";
import { checkPositive } from "../../io/checks/check.ts";
import {
  type Connections,
  openConnections,
} from "../../io/platform/fetch/connections.ts";
import type { ConnectionOptions } from "../options/types.ts";

/** The most pools to keep that no request is using. */
const MAX_IDLE_POOLS = 100;

const IDLE_TIMEOUT = 30_000;

/** The connections to one origin. */
export interface Pool {
  readonly key: string | undefined;
  readonly connections: Connections;
  /** The requests that are using it. */
  users: number;
  idleSince: number;
}

/** The pools of one client. */
export class Pools {
  readonly #alarms = new AlarmBatch();
  readonly #options: ConnectionOptions;
  readonly #idleTimeout: number;
  /** The pool that new requests get, by key. */
  readonly #current = new Map<string, Pool>();
  /** Current pools without users, the longest idle first. */
  readonly #idle = new Set<Pool>();
  /** Every pool that is not closed, retired ones included. */
  readonly #open = new Set<Pool>();
  readonly #alarm = new Alarm(() => this.#expire());
  #closed = false;

  constructor(options: ConnectionOptions = {}) {
    const { poolIdleTimeout = IDLE_TIMEOUT } = options;
    this.#idleTimeout = poolIdleTimeout === false
      ? Infinity
      : checkPositive("connection.poolIdleTimeout", poolIdleTimeout);
    this.#options = {
      ...options,
      poolIdleTimeout: this.#idleTimeout < 2 ** 32 &&
        Math.ceil(this.#idleTimeout),
    };
    this.#alarm.hold(false);
  }

  /** How many pools are open. */
  get size(): number {
    return this.#open.size;
  }

  /** For exchanges, which seldom need a timer. It lasts as long as any pool. */
  get alarms(): AlarmBatch | undefined {
    return this.size > 0 ? this.#alarms : undefined;
  }

  /** The pool for `key`, or without a key one that nobody else will get. */
  acquire(key: string | undefined): Pool | undefined {
    if (this.#closed) key = undefined;
    let pool = key === undefined ? undefined : this.#current.get(key);
    // The alarm does not ring in a process that was frozen between requests.
    const isStale = pool?.connections.isStale?.() ||
      (pool?.users === 0 && this.#hasExpired(pool));
    if (pool && isStale) {
      this.retire(pool);
      pool = undefined;
    }
    if (!pool) {
      const connections = openConnections(this.#options);
      if (!connections) return undefined;
      pool = { key, connections, users: 0, idleSince: 0 };
      this.#open.add(pool);
      if (key !== undefined) this.#current.set(key, pool);
    }
    if (pool.users++ === 0) this.#idle.delete(pool);
    return pool;
  }

  release(pool: Pool): void {
    if (--pool.users > 0) return;
    if (!this.#isCurrent(pool)) return this.#close(pool);
    pool.idleSince = performance.now();
    this.#idle.add(pool);
    this.#expire();
  }

  /**
   * Gives `pool` no more requests; those that it has may finish. Returns false
   * if that has been done already.
   */
  retire(pool: Pool): boolean {
    if (!this.#isCurrent(pool)) return false;
    this.#current.delete(pool.key!);
    if (this.#idle.delete(pool)) this.#close(pool);
    return true;
  }

  /** Closes idle connections. Requests under way finish. */
  close(): void {
    this.#closed = true;
    this.#alarm.clear();
    this.#current.clear();
    this.#idle.clear();
    for (const pool of this.#open) this.#close(pool);
  }

  #isCurrent(pool: Pool): boolean {
    return pool.key !== undefined && this.#current.get(pool.key) === pool;
  }

  #hasExpired(pool: Pool): boolean {
    return performance.now() - pool.idleSince >= this.#idleTimeout;
  }

  #expire(): void {
    for (const pool of this.#idle) {
      if (this.#idle.size <= MAX_IDLE_POOLS && !this.#hasExpired(pool)) {
        return this.#alarm.ringBy(pool.idleSince + this.#idleTimeout);
      }
      this.retire(pool);
    }
  }

  #close(pool: Pool): void {
    if (this.#open.delete(pool)) pool.connections.close();
    if (this.size === 0) this.#alarms.flush();
  }
}
