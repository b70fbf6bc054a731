import { Alarm } from "./alarm.ts";

/** What waits on a {@linkcode SharedAlarm}. */
export interface Sleeper {
  /** On the clock of `performance.now()`. */
  readonly due: number;
  wake(): void;
}

/**
 * One timer for many short waits, most of which end before they are due. The
 * timer stays set between them, so its owner must call `close()`.
 */
export class SharedAlarm {
  readonly #sleepers = new Set<Sleeper>();
  readonly #alarm = new Alarm(() => this.#ring());
  readonly #slack: number;
  #closed = false;

  /** A sleeper may be woken up to `slack` ms early, which keeps rings apart. */
  constructor(slack: number) {
    this.#slack = slack;
  }

  /** Wakes `sleeper` by its due time. Call it again when that has changed. */
  add(sleeper: Sleeper): void {
    if (this.#closed) return sleeper.wake();
    this.#sleepers.add(sleeper);
    this.#alarm.hold(true);
    this.#alarm.ringBy(sleeper.due);
  }

  delete(sleeper: Sleeper): void {
    this.#sleepers.delete(sleeper);
    if (this.#sleepers.size === 0) this.#alarm.hold(false);
  }

  /** Drops the timer, and from now on wakes every sleeper at once. */
  close(): void {
    this.#closed = true;
    this.#alarm.clear();
    for (const sleeper of this.#sleepers) this.#wake(sleeper);
  }

  #ring(): void {
    const horizon = performance.now() + this.#slack;
    let next = Infinity;
    for (const sleeper of this.#sleepers) {
      if (sleeper.due <= horizon) this.#wake(sleeper);
      else next = Math.min(next, sleeper.due);
    }
    this.#alarm.ringBy(next);
  }

  #wake(sleeper: Sleeper): void {
    this.delete(sleeper);
    sleeper.wake();
  }
}
