import { Alarm } from "../../io/time/alarm.ts";
import { checkFunction, checkPositive } from "../../io/checks/check.ts";
import type { Watchdog } from "../../io/time/watchdog.ts";

/** How far a transfer has come. */
export interface Progress {
  /** The bytes that the sink has taken. */
  written: number;
  /** The bytes expected in all, where that is known. */
  total: number | undefined;
  /** `written` as a share of `total`, from 0 to 100. */
  percent: number | undefined;
  /** Bytes a second, over the last three seconds or so. */
  speed: number;
  /** Milliseconds to go at that speed, where that can be told. */
  timeLeft: number | undefined;
}

/** The options of everything that reports progress. */
export interface ProgressOptions {
  /**
   * Is called at an interval and once at the end, after a failure too. If it
   * throws, the transfer fails.
   */
  onProgress?: ((progress: Progress) => void) | undefined;
  /**
   * The time between two reports, in milliseconds.
   *
   * @default {500}
   */
  progressInterval?: number | undefined;
}

const SPEED_WINDOW = 3000;

export function checkProgressOptions(options: ProgressOptions): void {
  if (options.onProgress !== undefined) {
    checkFunction("onProgress", options.onProgress);
  }
  checkPositive("progressInterval", options.progressInterval ?? 500);
}

/** Counts bytes and reports them, on the clock of a job's watchdog. */
export class ProgressMeter {
  written = 0;
  total: number | undefined;
  readonly #options: ProgressOptions;
  readonly #watchdog: Watchdog;
  readonly #alarm = new Alarm(() => this.#tick());
  #samples = [{ time: 0, written: 0 }];

  constructor(options: ProgressOptions, watchdog: Watchdog) {
    this.#options = options;
    this.#watchdog = watchdog;
    this.resume();
  }

  /** Sets the count without counting the jump as speed. */
  restartAt(written: number): void {
    this.written = written;
    this.#samples = [{ time: this.#watchdog.elapsed, written }];
  }

  pause(): void {
    this.#alarm.clear();
  }

  resume(): void {
    const { onProgress, progressInterval = 500 } = this.#options;
    if (onProgress) this.#alarm.ringBy(performance.now() + progressInterval);
  }

  /** Runs `job`, then reports for the last time. Its failure comes first. */
  async during<T>(job: () => Promise<T>): Promise<T> {
    let result: T;
    try {
      result = await job();
    } catch (error) {
      this.pause();
      this.#report();
      throw error;
    }
    this.pause();
    this.#options.onProgress?.(this.measure());
    return result;
  }

  measure(): Progress {
    const { written, total } = this;
    const time = this.#watchdog.elapsed;
    const samples = this.#samples;
    while (samples[1] && time - samples[1].time >= SPEED_WINDOW) {
      samples.shift();
    }
    const first = samples[0]!;
    samples.push({ time, written });
    const speed = time > first.time
      ? (written - first.written) * 1000 / (time - first.time)
      : 0;
    let percent, timeLeft;
    if (total !== undefined) {
      const done = written >= total;
      percent = done ? 100 : written * 100 / total;
      if (done) timeLeft = 0;
      else if (speed > 0) timeLeft = (total - written) * 1000 / speed;
    }
    return { written, total, percent, speed, timeLeft };
  }

  #tick(): void {
    this.resume();
    this.#report();
  }

  #report(): void {
    try {
      this.#options.onProgress?.(this.measure());
    } catch (error) {
      this.#watchdog.fail(error);
    }
  }
}
