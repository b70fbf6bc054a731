import type { TcpSocket } from "../../io/platform/sockets/tcp.ts";
import { isPortEffect } from "../faults/kinds.ts";
import type { ConnectionEffect } from "../faults/fault.ts";
import type { Routes } from "../faults/routes.ts";
import type { Script } from "../faults/script.ts";
import type { RecordKeeper } from "../record_keeper.ts";
import type { ConnectionRecord } from "../records.ts";
import { type ConnectionHost, ProxyConnection } from "./connection.ts";
import { Listener } from "./listener.ts";
import type { Destination } from "./socket_pair.ts";

/**
 * A blackhole keeps its socket after the client has left, and a stalled upload
 * hides that it has. Past so many sockets, the oldest of those is let go.
 */
const MAX_SOCKETS = 2048;

/** The effects that, applied to all connections, also meet new ones. */
const STANDING = ["latency", "throttle", "slice", "fail-handshake"];

/** The TCP proxy: the port, and every connection that came in through it. */
export class TcpProxy implements ConnectionHost {
  readonly destination: Destination;
  readonly records: RecordKeeper;
  readonly byPort = new Map<number, ProxyConnection>();
  readonly listener: Listener;
  readonly script: Script;
  readonly routes: Routes;
  readonly seed: number;
  readonly #connections = new Set<ProxyConnection>();
  /** What new connections get, one of each kind and direction. */
  readonly #standing = new Map<string, ConnectionEffect>();

  constructor(
    address: { hostname: string; port: number },
    destination: Destination,
    faults: Pick<ConnectionHost, "script" | "routes" | "seed">,
    records: RecordKeeper,
  ) {
    this.destination = destination;
    this.records = records;
    this.script = faults.script;
    this.routes = faults.routes;
    this.seed = faults.seed;
    this.listener = new Listener(
      address,
      (socket) => this.#accept(socket),
      () => this.applyPortFault(),
    );
    this.applyPortFault();
  }

  /** Blocks the port if the script's next entry says so. */
  applyPortFault(): void {
    const effect = this.listener.open ? this.script.forPort() : undefined;
    if (effect) this.listener.block(effect);
  }

  apply(effect: ConnectionEffect, record?: ConnectionRecord): void {
    if (isPortEffect(effect)) return this.listener.block(effect);
    if (!record && STANDING.includes(effect.effect)) {
      const direction = "direction" in effect ? effect.direction : undefined;
      this.#standing.set(`${effect.effect} ${direction}`, effect);
      if (effect.effect === "fail-handshake") return;
    }
    for (const { faults } of this.#select(record)) faults.apply(effect);
  }

  /** Lifts the effect of that name, or else all, on one connection or on all. */
  lift(name?: string, record?: ConnectionRecord): void {
    const isNamed = (effect: ConnectionEffect) =>
      effect.effect === (name ?? effect.effect);
    if (!record) {
      for (const [key, effect] of this.#standing) {
        if (isNamed(effect)) this.#standing.delete(key);
      }
      this.listener.lift(name);
    }
    for (const { faults } of this.#select(record)) {
      faults.lift(({ effect }) => isNamed(effect));
    }
  }

  async close(): Promise<void> {
    const closed = [this.listener.close()];
    for (const { sockets } of this.#connections) {
      sockets.destroy();
      closed.push(sockets.gone());
    }
    await Promise.all(closed);
  }

  #accept(socket: TcpSocket): void {
    if (this.#connections.size >= MAX_SOCKETS) this.#shed();
    const connection = new ProxyConnection(socket, this);
    this.#connections.add(connection);
    connection.sockets.gone().then(() => this.#connections.delete(connection));
    for (const each of this.#standing.values()) connection.faults.apply(each);
    if (connection.sockets.ended) return;
    const { script, destination: { http } } = this;
    connection.start(http ? script.forConnection() : script.take());
    this.applyPortFault();
  }

  #select(record: ConnectionRecord | undefined): ProxyConnection[] {
    return [...this.#connections]
      .filter((each) => each.record === (record ?? each.record));
  }

  #shed(): void {
    const stalled = [...this.#connections].filter((each) => each.stalled);
    const connection = stalled.find(({ record }) => record.ended) ?? stalled[0];
    if (!connection) return;
    this.#connections.delete(connection);
    connection.sockets.destroy("server-close");
  }
}
