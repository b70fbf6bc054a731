import { refTimer, type Timer } from "../platform/runtime.ts";

/** Timers wrap around past this many milliseconds. */
const MAX_DELAY = 2 ** 31 - 1;

/** An alarm's place in a batch. It is empty once started or cancelled. */
interface Slot {
  start: (() => void) | undefined;
}

/**
 * One timer that rings no later than the earliest time it was set for. It may
 * ring early, so its owner looks at the clock and sets it again. That is what
 * lets a deadline move on with every chunk at no cost.
 */
export class Alarm {
  readonly #ring: () => void;
  readonly #batch: AlarmBatch | undefined;
  #slot: Slot | undefined;
  #timer: Timer | undefined;
  #due = Infinity;
  #held = true;

  constructor(ring: () => void, batch?: AlarmBatch) {
    this.#ring = ring;
    this.#batch = batch;
  }

  /** Makes it ring by `due`, on the clock of `performance.now()`. */
  ringBy(due: number): void {
    if (due >= this.#due) return;
    this.clear();
    this.#due = due;
    this.#slot = this.#batch?.postpone(this.#start, due);
    if (!this.#slot) this.#start();
  }

  readonly #start = (): void => {
    const delay = Math.ceil(this.#due - performance.now());
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      this.#due = Infinity;
      this.#ring();
    }, Math.min(Math.max(delay, 0), MAX_DELAY));
    if (!this.#held) this.#applyHold();
  };

  /** Says whether the timer alone should keep the process alive. */
  hold(held: boolean): void {
    if (held === this.#held) return;
    this.#held = held;
    this.#applyHold();
  }

  clear(): void {
    if (this.#timer !== undefined) clearTimeout(this.#timer as number);
    if (this.#slot) this.#batch!.cancel(this.#slot);
    this.#timer = this.#slot = undefined;
    this.#due = Infinity;
  }

  #applyHold(): void {
    if (this.#timer !== undefined) refTimer(this.#timer, this.#held);
  }
}

/** The longest that an alarm waits for a timer of its own, in milliseconds. */
const BATCH_TIME = 50;

/**
 * Starts the timers of many alarms a little late, so that jobs which are over by
 * then need none. Its own timer may outlast them, until `flush()`.
 */
export class AlarmBatch {
  /** A `Set` that changes this fast keeps the jobs that it has held from dying young. */
  readonly #slots: Slot[] = [];
  #waiting = 0;
  readonly #alarm: Alarm = new Alarm(() => this.flush());
  #due = -Infinity;

  /** Calls `start` before `due`, unless that is too soon for a slot. */
  postpone(start: () => void, due: number): Slot | undefined {
    const now = performance.now();
    if (due - now < BATCH_TIME) return undefined;
    // A timer that is overdue may never ring: a test may have faked it.
    if (this.#due < now) {
      this.flush();
      this.#alarm.ringBy(this.#due = now + BATCH_TIME);
    }
    const slot = { start };
    this.#slots.push(slot);
    this.#alarm.hold(++this.#waiting > 0);
    return slot;
  }

  cancel(slot: Slot): void {
    if (slot.start) this.#alarm.hold(--this.#waiting > 0);
    slot.start = undefined;
  }

  /** Starts them all now. */
  flush(): void {
    this.#alarm.clear();
    this.#due = -Infinity;
    for (const slot of this.#slots.splice(0)) {
      slot.start?.();
      this.cancel(slot);
    }
  }
}
