import type { Socket } from "node:net";
import { isPortEffect, type PortEffect } from "../faults/check_fault.ts";
import type { ConnectionEffect } from "../faults/fault.ts";
import type { Script } from "../faults/script.ts";
import type { Journal } from "../journal.ts";
import type { ConnectionRecord } from "../records.ts";
import { Link, type LinkHost } from "./link.ts";
import { Port } from "./port.ts";
import type { Route } from "./wire.ts";

/**
 * A blackhole keeps its socket after the client has left, and a stalled upload
 * hides that it has. Past so many sockets, the oldest of those is let go.
 */
const MAX_SOCKETS = 2048;

const SLOWDOWNS = ["latency", "throttle", "slice"];

/** The TCP relay: the port, and every connection that came in through it. */
export class Relay implements LinkHost {
  readonly route: Route;
  readonly journal: Journal;
  readonly byPort = new Map<number, Link>();
  readonly port: Port;
  readonly #script: Script;
  readonly #links = new Set<Link>();
  /** The slowdowns that new connections get, one of each kind. */
  readonly #standing = new Map<string, ConnectionEffect>();

  constructor(
    address: { hostname: string; port: number },
    route: Route,
    script: Script,
    journal: Journal,
  ) {
    this.route = route;
    this.journal = journal;
    this.#script = script;
    this.port = new Port(
      address,
      (socket) => this.#accept(socket),
      () => this.cuePort(),
    );
    this.cuePort();
  }

  /** Shuts the port if the script's next entry says so. */
  cuePort(): void {
    const effect = this.port.open ? this.#script.forPort() : undefined;
    if (effect) this.shutPort(effect);
  }

  shutPort(effect: PortEffect): void {
    this.port.shut(effect);
  }

  apply(effect: ConnectionEffect, connection?: ConnectionRecord): void {
    if (isPortEffect(effect)) return this.shutPort(effect);
    if (!connection && SLOWDOWNS.includes(effect.effect)) {
      this.#standing.set(effect.effect, effect);
    }
    for (const link of this.#links) {
      if (!connection || link.record === connection) link.apply(effect);
    }
  }

  heal(): void {
    this.#standing.clear();
    this.port.heal();
    for (const link of this.#links) link.heal();
  }

  async close(): Promise<void> {
    const closed = [this.port.close()];
    for (const { wire } of this.#links) {
      wire.destroy();
      closed.push(wire.gone());
    }
    await Promise.all(closed);
  }

  #accept(socket: Socket): void {
    if (this.#links.size >= MAX_SOCKETS) this.#shed();
    const link = new Link(socket, this);
    this.#links.add(link);
    link.wire.gone().then(() => this.#links.delete(link));
    for (const effect of this.#standing.values()) link.apply(effect);
    const script = this.#script;
    link.start(this.route.http ? script.forConnection() : script.take());
    this.cuePort();
  }

  #shed(): void {
    const frozen = [...this.#links].filter((link) => link.frozen);
    const link = frozen.find(({ record }) => record.ended) ?? frozen[0];
    if (!link) return;
    this.#links.delete(link);
    link.wire.destroy("server-close");
  }
}
