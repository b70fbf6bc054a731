import { deferred, noop } from "../../io/time/scheduling.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import type { FaultDirection } from "../faults/connection_effect.ts";
import type { ScheduledFault } from "../faults/kinds.ts";
import type { Moment } from "../faults/fault.ts";

/** Chunks with this `Content-Length`, or a body that the close ends. */
export type Framing = { length: string } | "close";

/** What a transaction needs from its connection. */
export interface TransactionHost {
  /** Sets off the faults of one moment, in order. */
  trigger(faults: ScheduledFault[], transaction: Transaction): void;
  stops(transaction: Transaction, direction?: FaultDirection): boolean;
  /** Told whenever `sent` or `ended` has changed. */
  report(transaction: Transaction): void;
}

/** The part of a moment that is `{ upload }` or `{ ms }`; otherwise `NaN`. */
function numberIn(at: Moment, name: "upload" | "ms"): number {
  return (at as { upload?: number; ms?: number })[name] ?? NaN;
}

/**
 * One request and its response, shared by the origin and the proxy. The origin
 * sends no byte past the next fault; the proxy counts what has really gone out,
 * and sets the fault off. That makes a byte count exact under any framing.
 */
export class Transaction {
  /** Fails when the transaction ends, which ends every wait of the origin. */
  readonly watchdog = new Watchdog({});
  readonly #host: TransactionHost;
  #scheduled: ScheduledFault[];
  #change: PromiseWithResolvers<void> | undefined;
  /** The bytes of the response's body that have gone out. */
  sent = 0;
  /** The bytes of the request's body that have been read. */
  received = 0;
  /** Told of `received`, which can still grow after an early response. */
  onReceive: (received: number) => void = noop;
  ended: "complete" | "aborted" | undefined;
  /** Whether the origin has begun to work on the request. */
  processed = false;
  /** Whether it is being reset. The origin waits, and sends nothing more. */
  cancelled = false;
  /** Whether the origin is to invert the next byte of the body. */
  flip = false;
  /** How HTTP/1.1 is to reframe the chunks that the origin sends. */
  framing: Framing | undefined;

  constructor(scheduled: ScheduledFault[], host: TransactionHost) {
    this.#scheduled = scheduled;
    this.#host = host;
    for (const ms of new Set(scheduled.map(({ at }) => numberIn(at, "ms")))) {
      if (Number.isNaN(ms)) continue;
      this.watchdog.sleep(ms)
        .then(() => this.#strike((at) => numberIn(at, "ms") <= ms), noop);
    }
  }

  /** Whether a failure is the handler's own, and not due to a fault. */
  get live(): boolean {
    return !this.ended && !this.cancelled;
  }

  /** Whether one direction, or else the handler, has to wait. */
  stopped(direction?: FaultDirection): boolean {
    return this.cancelled || this.#host.stops(this, direction);
  }

  /** Whether a fault may yet strike while the response's body goes out. */
  get watchesBody(): boolean {
    return this.flip ||
      this.#scheduled.some(({ at }) => typeof at !== "string");
  }

  /** The first offset of the body beyond `after` at which a fault waits. */
  nextFaultOffset(after = -1): number {
    let next = Infinity;
    for (const { at } of this.#scheduled) {
      if (typeof at === "number" && at > after) next = Math.min(next, at);
    }
    return next;
  }

  /** The same for the request's body. */
  nextUploadOffset(after = -1): number {
    const offsets = this.#scheduled.map(({ at }) => numberIn(at, "upload"));
    return Math.min(...offsets.filter((offset) => offset > after));
  }

  /** Sets off the faults for that moment. */
  reach(moment: "request" | "headers" | number): void {
    this.#strike((at) => at === moment);
  }

  /** Counts bytes of the request's body that have been read; 0 before any. */
  receive(bytes: number): void {
    this.received += bytes;
    if (bytes > 0) this.onReceive(this.received);
    this.#strike((at) => numberIn(at, "upload") <= this.received);
  }

  /** Counts bytes of the body that have gone out; 0 after the headers. */
  advance(bytes: number): void {
    if (this.ended) return;
    this.sent += bytes;
    this.#host.report(this);
    this.wake();
    for (let at; (at = this.nextFaultOffset()) <= this.sent;) this.reach(at);
  }

  /** Says that the last byte of the response has gone out. */
  complete(): void {
    if (!this.#end("complete")) return;
    const due = this.#scheduled.filter(({ at }) => at === "response");
    if (due.length > 0) this.#host.trigger(due, this);
  }

  abort(): void {
    this.#end("aborted");
  }

  /**
   * Resolves once it is not `stopped(direction)`, and no fault waits at or
   * before `offset` of the body. It rejects if the transaction ends.
   */
  async proceed(direction?: FaultDirection, offset = -1): Promise<void> {
    this.watchdog.throwIfFailed();
    while (this.stopped(direction) || this.nextFaultOffset() <= offset) {
      await this.watchdog.wait((this.#change ??= deferred()).promise);
    }
  }

  /** Resolves once so many bytes of the body have gone out. */
  async untilSent(bytes: number): Promise<void> {
    while (this.sent < bytes) {
      await this.watchdog.wait((this.#change ??= deferred()).promise);
    }
  }

  /** Makes those who wait look again. */
  wake(): void {
    this.#change?.resolve();
    this.#change = undefined;
  }

  #strike(isDue: (at: Moment) => boolean): void {
    const due = this.#scheduled.filter(({ at }) => isDue(at));
    if (due.length === 0) return;
    this.#scheduled = this.#scheduled.filter(({ at }) => !isDue(at));
    if (this.live) this.#host.trigger(due, this);
    this.wake();
  }

  #end(how: "complete" | "aborted"): boolean {
    if (this.ended) return false;
    this.ended = how;
    this.watchdog.fail(how);
    this.#host.report(this);
    return true;
  }
}
