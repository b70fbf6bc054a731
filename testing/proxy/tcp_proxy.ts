import type { Socket } from "node:net";
import { isPortEffect } from "../faults/check_fault.ts";
import type { ConnectionEffect } from "../faults/fault.ts";
import type { Script } from "../faults/script.ts";
import type { Recorder } from "../recorder.ts";
import type { ConnectionRecord } from "../records.ts";
import { type ConnectionHost, ProxyConnection } from "./connection.ts";
import { Listener } from "./listener.ts";
import type { Destination } from "./socket_pair.ts";

/**
 * A blackhole keeps its socket after the client has left, and a stalled upload
 * hides that it has. Past so many sockets, the oldest of those is let go.
 */
const MAX_SOCKETS = 2048;

const SLOWDOWNS = ["latency", "throttle", "slice"];

/** The TCP proxy: the port, and every connection that came in through it. */
export class TcpProxy implements ConnectionHost {
  readonly destination: Destination;
  readonly recorder: Recorder;
  readonly byPort = new Map<number, ProxyConnection>();
  readonly listener: Listener;
  readonly script: Script;
  readonly #connections = new Set<ProxyConnection>();
  /** The slowdowns that new connections get, one of each kind. */
  readonly #slowdowns = new Map<string, ConnectionEffect>();

  constructor(
    address: { hostname: string; port: number },
    destination: Destination,
    script: Script,
    recorder: Recorder,
  ) {
    this.destination = destination;
    this.recorder = recorder;
    this.script = script;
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
    if (!record && SLOWDOWNS.includes(effect.effect)) {
      this.#slowdowns.set(effect.effect, effect);
    }
    for (const connection of this.#connections) {
      if (!record || connection.record === record) connection.apply(effect);
    }
  }

  heal(): void {
    this.#slowdowns.clear();
    this.listener.heal();
    for (const connection of this.#connections) connection.heal();
  }

  async close(): Promise<void> {
    const closed = [this.listener.close()];
    for (const { sockets } of this.#connections) {
      sockets.destroy();
      closed.push(sockets.gone());
    }
    await Promise.all(closed);
  }

  #accept(socket: Socket): void {
    if (this.#connections.size >= MAX_SOCKETS) this.#shed();
    const connection = new ProxyConnection(socket, this);
    this.#connections.add(connection);
    connection.sockets.gone().then(() => this.#connections.delete(connection));
    for (const effect of this.#slowdowns.values()) connection.apply(effect);
    const { script, destination: { http } } = this;
    connection.start(http ? script.forConnection() : script.take());
    this.applyPortFault();
  }

  #shed(): void {
    const stalled = [...this.#connections].filter((each) => each.stalled);
    const connection = stalled.find(({ record }) => record.ended) ?? stalled[0];
    if (!connection) return;
    this.#connections.delete(connection);
    connection.sockets.destroy("server-close");
  }
}
