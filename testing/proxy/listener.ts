import { isIP } from "node:net";
import { hasNodeSockets } from "../../io/platform/sockets/support.ts";
import { listenTcp, type TcpSocket } from "../../io/platform/sockets/tcp.ts";
import { Alarm } from "../../io/time/alarm.ts";
import { noop } from "../../io/time/scheduling.ts";
import type { PortEffect } from "../faults/kinds.ts";

type State = "open" | PortEffect["effect"];

/** Linux queues one connection more than the backlog; one more is to spare. */
const FILLERS = 3;

/** How soon to try again for a port that another socket holds for a moment. */
const RETRY_DELAY = 10;

/** How long a process that is being spawned may hold a copy of our socket. */
const SPAWN_TIMEOUT = 1000;

/**
 * Calls `listen` until the port is free or `timeout` is over, and tells whether
 * it worked. It blocks, so that a fault holds from the moment it is applied.
 */
function retryListen(listen: () => void, timeout: number): boolean {
  const deadline = performance.now() + timeout;
  while (true) {
    try {
      listen();
      return true;
    } catch (error) {
      const isDenied = error instanceof Deno.errors.NotCapable;
      if (isDenied || performance.now() >= deadline) return false;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

/**
 * The listening port, which can stop listening or leave connects unanswered for
 * a while.
 */
export class Listener {
  readonly hostname: string;
  readonly port: number = 0;
  readonly #accept: (socket: TcpSocket) => void;
  readonly #reopened: () => void;
  readonly #alarm = new Alarm(() => this.#settle());
  readonly #pending = new Set<Promise<unknown>>();
  #wanted: State = "open";
  #actual: State = "open";
  #until = Infinity;
  #release: () => void = noop;
  #closed = false;

  /** Throws what `Deno.listen` would. `reopened` is told when a fault ends. */
  constructor(
    address: { hostname: string; port: number },
    accept: (socket: TcpSocket) => void,
    reopened: () => void,
  ) {
    this.#accept = accept;
    this.#reopened = reopened;
    this.hostname = address.hostname;
    if (!isIP(this.hostname)) {
      const probe = Deno.listen({ hostname: this.hostname, port: 0 });
      this.hostname = probe.addr.hostname;
      probe.close();
    }
    this.port = this.#listen(address.port);
  }

  get open(): boolean {
    return this.#wanted === "open";
  }

  block({ effect, ms = Infinity }: PortEffect): void {
    this.#wanted = effect;
    this.#until = performance.now() + ms;
    this.#reconcile();
  }

  /** Ends the fault in force, unless it has another name than the one given. */
  lift(name: string = this.#wanted): void {
    if (name !== this.#wanted) return;
    this.#until = 0;
    this.#settle();
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#alarm.clear();
    this.#switchTo("refuse");
    await Promise.all(this.#pending);
  }

  #settle(): void {
    if (this.#closed) return;
    if (!this.open && performance.now() >= this.#until) {
      this.#wanted = "open";
      // The script may block it again, which must not leave a gap.
      this.#reopened();
    }
    this.#reconcile();
  }

  /** Makes the socket what it is wanted to be. */
  #reconcile(): void {
    if (this.#closed) return;
    this.#alarm.clear();
    if (!this.open) this.#alarm.ringBy(this.#until);
    if (!this.#switchTo(this.#wanted)) {
      this.#alarm.ringBy(performance.now() + RETRY_DELAY);
    }
  }

  #switchTo(state: State): boolean {
    if (this.#actual === state) return true;
    // An older Deno frees the port in a later turn, so blocking is no use there.
    const mayBlock = this.#actual !== "refuse" && hasNodeSockets();
    const timeout = mayBlock ? SPAWN_TIMEOUT : 0;
    this.#release();
    this.#release = noop;
    const listened = retryListen(() => {
      if (state === "open") this.#listen(this.port);
      else if (state === "stall-connect") this.#fillBacklog();
      // Only a new listener shows that no copy of the old one is left.
      else Deno.listen({ hostname: this.hostname, port: this.port }).close();
    }, timeout);
    this.#actual = listened ? state : "refuse";
    return this.#actual === state;
  }

  #listen(port: number): number {
    const listener = listenTcp({ hostname: this.hostname, port }, this.#accept);
    this.#release = listener.close;
    return listener.port;
  }

  /** Fills the queue of a listener that never accepts, so SYNs are dropped. */
  #fillBacklog(): void {
    const address = { hostname: this.hostname, port: this.port };
    const listener = Deno.listen({ ...address, tcpBacklog: 1 });
    const controller = new AbortController();
    const { signal } = controller;
    const fillers = Array.from(
      { length: FILLERS },
      () => Deno.connect({ ...address, signal }),
    );
    const settled = Promise.allSettled(fillers);
    this.#release = () => {
      controller.abort();
      listener.close();
      const closed = settled.then((results) => {
        for (const each of results) if ("value" in each) each.value.close();
        this.#pending.delete(closed);
      });
      this.#pending.add(closed);
    };
  }
}
