import { refTimer, type Timer } from "../platform/runtime.ts";

/** Timers wrap around past this many milliseconds. */
const MAX_DELAY = 2 ** 31 - 1;

/**
 * One timer that rings no later than the earliest time it was set for. It may
 * ring early, so its owner looks at the clock and sets it again. That is what
 * lets a deadline move on with every chunk at no cost.
 */
export class Alarm {
  readonly #ring: () => void;
  #timer: Timer | undefined;
  #due = Infinity;
  #held = true;

  constructor(ring: () => void) {
    this.#ring = ring;
  }

  /** Makes it ring by `due`, on the clock of `performance.now()`. */
  ringBy(due: number): void {
    if (due >= this.#due) return;
    this.clear();
    this.#due = due;
    const delay = Math.ceil(due - performance.now());
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      this.#due = Infinity;
      this.#ring();
    }, Math.min(Math.max(delay, 0), MAX_DELAY));
    if (!this.#held) this.#applyHold();
  }

  /** Says whether the timer alone should keep the process alive. */
  hold(held: boolean): void {
    if (held === this.#held) return;
    this.#held = held;
    this.#applyHold();
  }

  clear(): void {
    if (this.#timer !== undefined) clearTimeout(this.#timer as number);
    this.#timer = undefined;
    this.#due = Infinity;
  }

  #applyHold(): void {
    if (this.#timer !== undefined) refTimer(this.#timer, this.#held);
  }
}
