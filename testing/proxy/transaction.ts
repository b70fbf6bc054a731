import { deferred } from "../../io/time/scheduling.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import type { ScheduledFault } from "../faults/check_fault.ts";
import type { Moment } from "../faults/fault.ts";

/** Chunks with this `Content-Length`, or a body that the close ends. */
export type Framing = { length: string } | "close";

/** What a transaction needs from its connection. */
export interface TransactionHost {
  trigger(fault: ScheduledFault, transaction: Transaction): void;
  stops(transaction: Transaction): boolean;
  /** Told whenever `sent` or `ended` has changed. */
  report(transaction: Transaction): void;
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
  }

  /** Whether a failure is the handler's own, and not due to a fault. */
  get live(): boolean {
    return !this.ended && !this.cancelled;
  }

  get stopped(): boolean {
    return this.cancelled || this.#host.stops(this);
  }

  /** The first offset of the body beyond `after` at which a fault waits. */
  nextFaultOffset(after = -1): number {
    let next = Infinity;
    for (const { at } of this.#scheduled) {
      if (typeof at === "number" && at > after) next = Math.min(next, at);
    }
    return next;
  }

  /** Sets off the faults for that moment. */
  reach(moment: Moment): void {
    const due = this.#scheduled.filter(({ at }) => at === moment);
    if (due.length === 0) return;
    this.#scheduled = this.#scheduled.filter(({ at }) => at !== moment);
    for (const fault of due) if (this.live) this.#host.trigger(fault, this);
    this.wake();
  }

  /** Counts bytes of the body that have gone out; 0 after the headers. */
  advance(bytes: number): void {
    if (this.ended) return;
    this.sent += bytes;
    this.#host.report(this);
    for (let at; (at = this.nextFaultOffset()) <= this.sent;) this.reach(at);
  }

  /** Says that the last byte of the response has gone out. */
  complete(): void {
    if (!this.#end("complete")) return;
    for (const fault of this.#scheduled) {
      if (fault.at === "response") this.#host.trigger(fault, this);
    }
  }

  abort(): void {
    this.#end("aborted");
  }

  /**
   * Resolves once nothing holds the transaction up, and no fault waits at or
   * before `offset` of the body. It rejects if the transaction ends.
   */
  async proceed(offset = -1): Promise<void> {
    this.watchdog.throwIfFailed();
    while (this.stopped || this.nextFaultOffset() <= offset) {
      await this.watchdog.wait((this.#change ??= deferred()).promise);
    }
  }

  /** Makes `proceed` look again. */
  wake(): void {
    this.#change?.resolve();
    this.#change = undefined;
  }

  #end(how: "complete" | "aborted"): boolean {
    if (this.ended) return false;
    this.ended = how;
    this.watchdog.fail(how);
    this.#host.report(this);
    return true;
  }
}
