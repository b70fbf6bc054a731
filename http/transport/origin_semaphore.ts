import { deferred } from "../../io/time/scheduling.ts";
import type { Watchdog } from "../../io/time/watchdog.ts";

/** A request at the gate. */
export interface Holder {
  /** Since when nobody has asked for its body, or else `Infinity`. */
  readonly unreadSince: number;
}

interface Line {
  inside: Set<Holder>;
  waiting: Map<Holder, (admitted: true) => void>;
}

/** Lets so many requests to each origin through, in the order they came. */
export class OriginSemaphore {
  readonly #limit: number;
  readonly #lines = new Map<string, Line>();

  constructor(limit: number) {
    this.#limit = limit;
  }

  /**
   * Resolves to `true` when it is this request's turn, unless `watchdog` fails
   * first, or to `false` once all those inside have gone unread for `patience`.
   * Whatever happens, `leave` must follow.
   */
  async enter(
    origin: string,
    holder: Holder,
    watchdog: Watchdog,
    patience: number,
  ): Promise<boolean> {
    const line: Line = this.#lines.get(origin) ??
      { inside: new Set(), waiting: new Map() };
    this.#lines.set(origin, line);
    if (line.inside.size < this.#limit) return !!line.inside.add(holder);
    const turn = deferred<true>();
    line.waiting.set(holder, turn.resolve);
    while (!await watchdog.waitAtMost(turn.promise, patience)) {
      const due = performance.now() - patience;
      if ([...line.inside].every((other) => other.unreadSince <= due)) {
        return false;
      }
    }
    return true;
  }

  leave(origin: string, holder: Holder): void {
    const line = this.#lines.get(origin);
    line?.waiting.delete(holder);
    if (!line?.inside.delete(holder)) return;
    const [next] = line.waiting;
    if (next) {
      line.waiting.delete(next[0]);
      line.inside.add(next[0]);
      next[1](true);
    } else if (line.inside.size === 0) this.#lines.delete(origin);
  }
}
