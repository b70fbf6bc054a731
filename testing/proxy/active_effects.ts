import type { FaultDirection } from "../faults/connection_effect.ts";
import type { ConnectionEffect } from "../faults/fault.ts";
import { type Shape, UNSHAPED } from "./link.ts";

/** An effect that holds bytes up or slows them, for as long as it lasts. */
export type TrafficEffect = ConnectionEffect & {
  effect: "stall" | "blackhole" | "latency" | "throttle" | "slice";
};

/** A lasting effect on one connection. */
export interface ActiveEffect {
  effect: TrafficEffect;
  /** The transaction that it ends with, if any. */
  owner: object | undefined;
  /** Whether it leaves the upload alone, though it names no direction. */
  downOnly: boolean;
  /** Sets off the faults that wait for its end. */
  next: (() => void) | undefined;
}

function actsOn(active: ActiveEffect, direction: FaultDirection): boolean {
  const only = active.effect.direction ??
    (active.downOnly ? "down" : undefined);
  return (only ?? direction) === direction;
}

/** Whether `effect` stops bytes, and does not just slow them. */
export function isSilence({ effect }: ConnectionEffect): boolean {
  return effect === "stall" || effect === "blackhole";
}

export function isTraffic(effect: ConnectionEffect): effect is TrafficEffect {
  return isSilence(effect) ||
    ["latency", "throttle", "slice"].includes(effect.effect);
}

/** The lasting effects on one connection, and what they add up to. */
export class ActiveEffects extends Set<ActiveEffect> {
  get blackholed(): boolean {
    return this.#silences(({ effect }) => effect.effect === "blackhole");
  }

  /** Whether anything is stalled or blackholed. */
  get stalled(): boolean {
    return this.#silences(() => true);
  }

  /** Whether a whole direction stops. With `streams`, a stall does not do that. */
  holds(direction: FaultDirection, streams: boolean): boolean {
    return this.#silences((active) =>
      actsOn(active, direction) &&
      !(streams && active.effect.effect === "stall")
    );
  }

  /** Whether one direction of `transaction`, or else its handler, has to wait. */
  stops(transaction: object, direction?: FaultDirection): boolean {
    return this.#silences((active) =>
      (active.owner ?? transaction) === transaction &&
      (direction ? actsOn(active, direction) : !active.effect.direction)
    );
  }

  /** The harshest of each kind of slowdown. */
  shape(direction: FaultDirection): Shape {
    let { latency, jitter, rate, slice } = UNSHAPED;
    for (const active of this) {
      if (!actsOn(active, direction)) continue;
      const { effect } = active;
      if (effect.effect === "throttle") rate = Math.min(rate, effect.rate);
      if (effect.effect === "slice") slice = Math.min(slice, effect.size);
      if (effect.effect !== "latency") continue;
      latency = Math.max(latency, effect.ms);
      jitter = Math.max(jitter, effect.jitter ?? 0);
    }
    return { latency, jitter, rate, slice };
  }

  /** Ends the effects that pass `test`, and tells whether there were any. */
  lift(test: (active: ActiveEffect) => boolean): boolean {
    const lifted = [...this].filter(test);
    // While it still holds, so that no byte slips out between two faults.
    for (const active of lifted) {
      const { next } = active;
      active.next = undefined;
      next?.();
    }
    for (const active of lifted) this.delete(active);
    return lifted.length > 0;
  }

  #silences(test: (active: ActiveEffect) => boolean): boolean {
    for (const active of this) {
      if (isSilence(active.effect) && test(active)) return true;
    }
    return false;
  }
}
