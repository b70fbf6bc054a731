import type { ConnectionEffect } from "../faults/fault.ts";
import { type Shape, UNSHAPED } from "./pipe.ts";

/** A lasting effect on one connection. */
export interface ActiveEffect {
  effect: ConnectionEffect;
  /** The transaction that it ends with, if any. */
  owner: object | undefined;
  /** For a stall: whether the upload stops too. */
  upload: boolean;
}

/** The lasting effects on one connection, and what they add up to. */
export class ActiveEffects extends Set<ActiveEffect> {
  get blackholed(): boolean {
    return this.#some(({ effect }) => effect.effect === "blackhole");
  }

  /** Whether anything is stalled or blackholed. */
  get stalled(): boolean {
    return this.blackholed || this.#stalls(() => true);
  }

  get uploadStalled(): boolean {
    return this.#stalls(({ upload }) => upload);
  }

  /** Whether `transaction` has to wait. */
  stops(transaction: object): boolean {
    return this.blackholed ||
      this.#stalls(({ owner = transaction }) => owner === transaction);
  }

  /** The harshest of each kind of slowdown. */
  get shape(): Shape {
    let { latency, rate, slice } = UNSHAPED;
    for (const { effect } of this) {
      if (effect.effect === "latency") latency = Math.max(latency, effect.ms);
      if (effect.effect === "throttle") rate = Math.min(rate, effect.rate);
      if (effect.effect === "slice") slice = Math.min(slice, effect.size);
    }
    return { latency, rate, slice };
  }

  #stalls(test: (active: ActiveEffect) => boolean): boolean {
    return this.#some((each) => each.effect.effect === "stall" && test(each));
  }

  #some(test: (active: ActiveEffect) => boolean): boolean {
    for (const active of this) if (test(active)) return true;
    return false;
  }
}
