import type { Watchdog } from "../../io/time/watchdog.ts";

/** How many milliseconds' worth of bytes go out at a time. */
const STEP = 50;

/** How much lost time may be made up in a burst, in milliseconds. */
const SLACK = 100;

/** Keeps one or more loops to a common number of bytes a second. */
export class Throttle {
  /** The most to move at a time, for an even flow. */
  readonly step: number;
  readonly #rate: number;
  readonly #watchdog: Watchdog;
  #due = 0;

  constructor(rate: number, watchdog: Watchdog) {
    this.#rate = rate;
    this.#watchdog = watchdog;
    this.step = Math.ceil(rate * STEP / 1000);
  }

  /** Books `bytes`, and returns what to wait for before they may pass. */
  admit(bytes: number): Promise<void> | undefined {
    if (this.#rate === Infinity) return undefined;
    const now = this.#watchdog.elapsed;
    this.#due = Math.max(this.#due, now - SLACK) + bytes * 1000 / this.#rate;
    return this.#due > now ? this.#watchdog.sleep(this.#due - now) : undefined;
  }
}
