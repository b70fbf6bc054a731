import { deferred } from "../../io/time/scheduling.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import type { Cue } from "../faults/check_fault.ts";
import type { Moment } from "../faults/fault.ts";

/** What an exchange needs from its connection. */
export interface Carrier {
  strike(cue: Cue, exchange: Exchange): void;
  stops(exchange: Exchange): boolean;
  /** Told whenever `sent` or `ended` has changed. */
  report(exchange: Exchange): void;
}

/**
 * One request and its response, shared by the origin and the relay. The origin
 * sends no byte past the next fault; the relay counts what has really gone out,
 * and sets the fault off. That makes a byte count exact under any framing.
 */
export class Exchange {
  /** Fails when the exchange ends, which ends every wait of the origin. */
  readonly watchdog = new Watchdog({});
  readonly #carrier: Carrier;
  #cues: Cue[];
  #change: PromiseWithResolvers<void> | undefined;
  /** The bytes of the response's body that have gone out. */
  sent = 0;
  ended: "complete" | "aborted" | undefined;

  constructor(cues: Cue[], carrier: Carrier) {
    this.#cues = cues;
    this.#carrier = carrier;
  }

  get stopped(): boolean {
    return this.#carrier.stops(this);
  }

  /** The first offset of the body beyond `after` at which a fault waits. */
  nextCue(after = -1): number {
    let next = Infinity;
    for (const { at } of this.#cues) {
      if (typeof at === "number" && at > after) next = Math.min(next, at);
    }
    return next;
  }

  /** Sets off the faults for that moment. */
  reach(moment: Moment): void {
    const due = this.#cues.filter(({ at }) => at === moment);
    if (due.length === 0) return;
    this.#cues = this.#cues.filter(({ at }) => at !== moment);
    for (const cue of due) if (!this.ended) this.#carrier.strike(cue, this);
    this.wake();
  }

  /** Counts bytes of the body that have gone out; 0 after the headers. */
  advance(bytes: number): void {
    if (this.ended) return;
    this.sent += bytes;
    this.#carrier.report(this);
    while (this.nextCue() <= this.sent) this.reach(this.nextCue());
  }

  /** Says that the last byte of the response has gone out. */
  complete(): void {
    if (!this.#end("complete")) return;
    for (const cue of this.#cues) {
      if (cue.at === "response") this.#carrier.strike(cue, this);
    }
  }

  abort(): void {
    this.#end("aborted");
  }

  /**
   * Resolves once nothing holds the exchange up, and no fault waits at or
   * before `offset` of the body. It rejects if the exchange ends.
   */
  async proceed(offset = -1): Promise<void> {
    this.watchdog.throwIfFailed();
    while (this.stopped || this.nextCue() <= offset) {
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
    this.#carrier.report(this);
    return true;
  }
}
