/** The calls that wait for a reader's bytes, in the order in which they came. */

import { noop } from "../time/scheduling.ts";
import type { Wait, Watchdog } from "../time/watchdog.ts";
import type { Chunk } from "./chunk_source.ts";

/** A call that waits for bytes. */
export interface PendingRead {
  max: number;
  /** For a `fill` call: its buffer, and what gets it back once filled. */
  direct: { buffer: Uint8Array; resolve(chunk: Uint8Array): void } | undefined;
  /** Gets a chunk that is lent only for the length of this call. */
  accept(chunk: Chunk): void;
  reject(reason: unknown): void;
  wait: Wait | undefined;
}

/** Stands in for the demand of a call that does not wait. */
export const NOBODY: PendingRead = {
  max: Infinity,
  direct: undefined,
  accept: noop,
  reject: noop,
  wait: undefined,
};

/** A queue of demands, each of which may be under an idle timeout. */
export class PendingReads {
  /** The demand that is served next. */
  first: PendingRead | undefined;
  /** Few readers ever have two demands, and an array costs small chunks time. */
  readonly #others: PendingRead[] = [];
  readonly #watchdog: Watchdog | undefined;

  constructor(watchdog: Watchdog | undefined) {
    this.#watchdog = watchdog;
  }

  get last(): PendingRead | undefined {
    return this.#others.at(-1) ?? this.first;
  }

  add(demand: PendingRead): void {
    if (this.first) this.#others.push(demand);
    else this.first = demand;
  }

  /** Starts the clock of `demand`. If that drops it alone, calls `goOn`. */
  watch(demand: PendingRead, goOn: () => void): void {
    demand.wait ??= this.#watchdog?.enter("read", (reason) => {
      this.drop(demand, reason);
      if (!this.#watchdog?.failure) goOn();
    });
  }

  remove(demand: PendingRead): void {
    const others = this.#others;
    if (demand === this.first) {
      this.first = others.length > 0 ? others.shift() : undefined;
    } else if (others.includes(demand)) {
      others.splice(others.indexOf(demand), 1);
    }
    if (demand.wait) this.#watchdog!.leave(demand.wait);
  }

  drop(demand: PendingRead, reason: unknown): void {
    this.remove(demand);
    demand.reject(reason);
  }
}
