import { TimeoutError } from "../errors.ts";
import { Alarm, type AlarmBatch } from "./alarm.ts";
import { checkLimits, type Limits, SPEED_WINDOW } from "./limits.ts";
import { noop, onAbort } from "./scheduling.ts";

/** What a wait is for. Each has a limit of its own. */
export type Phase = "headers" | "read" | "write";

/** One blocking call under watch. */
export interface Wait {
  readonly phase: Phase | undefined;
  readonly end: (reason: unknown) => void;
  due: number;
}

const PHASES = {
  headers: ["headersTimeout", "the server sent no answer"],
  read: ["idleTimeout", "no data arrived"],
  write: ["writeTimeout", "the sink took no data"],
} as const;

/** What ends a wait that has a time of its own. */
const TIME_UP = Symbol();

/**
 * Enforces a job's signal and time limits with one timer and one listener.
 *
 * Blocking calls go through {@linkcode Watchdog.wait}. A phase that times out
 * rejects only its own wait. The signal, the total timeout and `minSpeed` fail
 * the whole job: every wait rejects, now and later, and `onFail` is called.
 * Whoever makes a watchdog calls {@linkcode Watchdog.dispose}.
 */
export class Watchdog {
  readonly #limits: Limits;
  readonly #onFail: (reason: unknown) => void;
  readonly #waits = new Set<Wait>();
  readonly #alarm: Alarm;
  #forgetSignal: () => void = noop;
  readonly #started = performance.now();
  #controller: AbortController | undefined;
  #failure: { reason: unknown } | undefined;
  #disposed = false;
  #pausedAt: number | undefined;
  #pausedFor = 0;
  // The speed window counts only time spent waiting to read or write.
  #phasesWaiting = 0;
  #waitingSince = 0;
  #windowTime = 0;
  #windowBytes = 0;

  /** `onFail` is not called for a signal that is aborted already. */
  constructor(
    limits: Limits,
    onFail: (reason: unknown) => void = noop,
    batch?: AlarmBatch,
  ) {
    checkLimits(limits);
    this.#alarm = new Alarm(() => this.#check(), batch);
    this.#limits = limits;
    this.#onFail = onFail;
    const { signal } = limits;
    if (signal?.aborted) {
      this.#failure = { reason: signal.reason };
      return;
    }
    this.#forgetSignal = onAbort(signal, () => this.fail(signal!.reason));
    this.#alarm.hold(false);
    this.#ringBy(limits.timeout ?? Infinity);
  }

  /** Milliseconds since the start, pauses left out. */
  get elapsed(): number {
    return (this.#pausedAt ?? performance.now()) - this.#started -
      this.#pausedFor;
  }

  /** Milliseconds until the total timeout. */
  get remaining(): number {
    return (this.#limits.timeout ?? Infinity) - this.elapsed;
  }

  /** Why the job has failed, if it has. */
  get failure(): { reason: unknown } | undefined {
    return this.#failure;
  }

  /** A signal that aborts when the job fails. */
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#failure) this.#controller.abort(this.#failure.reason);
    return this.#controller.signal;
  }

  throwIfFailed(): void {
    if (this.#failure) throw this.#failure.reason;
  }

  /**
   * Settles as `promise` does, unless a limit or a failure comes first. The
   * limit of `phase` is shortened by what has been `waited` elsewhere.
   */
  wait<T>(promise: PromiseLike<T>, phase?: Phase, waited = 0): Promise<T> {
    return new Promise((resolve, reject) => {
      const wait = this.enter(phase, reject);
      if (waited > 0) this.#ringBy(wait.due -= waited);
      this.#leaveAfter(promise, wait, resolve, reject);
    });
  }

  /** Like `wait()`, but resolves to `undefined` after `ms`. */
  waitAtMost<T>(promise: PromiseLike<T>, ms: number): Promise<T | undefined> {
    return new Promise((resolve, reject) => {
      const wait = this.enter(
        undefined,
        (reason) => reason === TIME_UP ? resolve(undefined) : reject(reason),
      );
      this.#ringBy(wait.due = this.elapsed + ms);
      this.#leaveAfter(promise, wait, resolve, reject);
    });
  }

  /** Sets the timer early, so that a coming wait of `ms` needs no other. */
  expectWait(ms: number): void {
    this.#ringBy(this.elapsed + ms);
  }

  /** Resolves after `ms`, unless the job fails first. */
  sleep(ms: number): Promise<void> {
    return this.waitAtMost(new Promise<void>(noop), ms);
  }

  /** `wait()` without the promise: `end` is called unless `leave` is first. */
  enter(phase: Phase | undefined, end: (reason: unknown) => void): Wait {
    const wait: Wait = { phase, end, due: Infinity };
    if (this.#failure) {
      end(this.#failure.reason);
      return wait;
    }
    this.#waits.add(wait);
    this.#alarm.hold(true);
    if (!phase) return wait;
    const limit = this.#limitOf(phase);
    if (limit < Infinity) this.#ringBy(wait.due = this.elapsed + limit);
    if (this.#isPaced(phase) && this.#phasesWaiting++ === 0) {
      this.#waitingSince = this.elapsed;
      this.#ringBy(this.#windowEnd());
    }
    return wait;
  }

  leave(wait: Wait): void {
    if (!this.#waits.delete(wait)) return;
    if (this.#waits.size === 0) this.#alarm.hold(false);
    if (this.#isPaced(wait.phase) && --this.#phasesWaiting === 0) {
      this.#windowTime += this.elapsed - this.#waitingSince;
    }
  }

  /** Restarts the clock of the waits in `phase`: the other side has moved. */
  touch(phase: Phase): void {
    for (const wait of this.#waits) {
      if (wait.phase === phase) wait.due = this.elapsed + this.#limitOf(phase);
    }
  }

  /** Counts bytes toward `minSpeed`. */
  advance(bytes: number): void {
    this.#windowBytes += bytes;
  }

  /** From now on, an `AbortSignal.timeout()` does not keep the process alive. */
  unref(): void {
    const { signal } = this.#limits;
    if (!signal || this.#disposed || this.#failure) return;
    this.#forgetSignal();
    this.#forgetSignal = onAbort(signal, () => this.fail(signal.reason), {
      keepAlive: false,
    });
  }

  /** Stops all clocks. */
  pause(): void {
    this.#pausedAt ??= performance.now();
    this.#alarm.clear();
  }

  resume(): void {
    if (this.#pausedAt === undefined) return;
    this.#pausedFor += performance.now() - this.#pausedAt;
    this.#pausedAt = undefined;
    this.#ringBy(0);
  }

  /** Fails the job, unless it has ended. */
  fail(reason: unknown): void {
    if (this.#failure || this.#disposed) return;
    this.#failure = { reason };
    this.dispose();
    for (const wait of this.#waits) {
      this.leave(wait);
      wait.end(reason);
    }
    this.#controller?.abort(reason);
    this.#onFail(reason);
  }

  /** Drops the timer and the listener. */
  dispose(): void {
    this.#disposed = true;
    this.#alarm.clear();
    this.#forgetSignal();
  }

  #leaveAfter<T>(
    promise: PromiseLike<T>,
    wait: Wait,
    resolve: (value: T) => void,
    reject: (reason: unknown) => void,
  ): void {
    promise.then((value) => {
      this.leave(wait);
      resolve(value);
    }, (error) => {
      this.leave(wait);
      reject(error);
    });
  }

  /** Whether time spent in `phase` counts toward the speed window. */
  #isPaced(phase: Phase | undefined): boolean {
    return !!this.#limits.minSpeed && (phase === "read" || phase === "write");
  }

  #limitOf(phase: Phase): number {
    return this.#limits[PHASES[phase][0]] ?? Infinity;
  }

  #ringBy(due: number): void {
    if (this.#disposed || this.#failure || this.#pausedAt !== undefined) return;
    this.#alarm.ringBy(due + this.#started + this.#pausedFor);
  }

  #windowEnd(): number {
    if (this.#phasesWaiting === 0) return Infinity;
    const window = this.#limits.speedWindow ?? SPEED_WINDOW;
    return this.#waitingSince + window - this.#windowTime;
  }

  #check(): void {
    const now = this.elapsed;
    const { timeout = Infinity } = this.#limits;
    if (now >= timeout) {
      const message = `Timed out: not finished within timeout (${timeout} ms)`;
      return this.fail(new TimeoutError(message, { phase: "total" }));
    }
    if (now >= this.#windowEnd()) this.#checkSpeed(now);
    for (const wait of this.#waits) {
      if (now < wait.due) this.#ringBy(wait.due);
      else {
        this.leave(wait);
        wait.end(wait.phase ? this.#timedOut(wait.phase) : TIME_UP);
      }
    }
    this.#ringBy(Math.min(timeout, this.#windowEnd()));
  }

  #checkSpeed(now: number): void {
    const time = this.#windowTime + now - this.#waitingSince;
    const speed = this.#windowBytes * 1000 / time;
    this.#waitingSince = now;
    this.#windowTime = this.#windowBytes = 0;
    const { minSpeed = 0 } = this.#limits;
    if (speed >= minSpeed) return;
    const message = `Timed out: ${Math.floor(speed)} bytes a second ` +
      `over ${Math.round(time)} ms is less than minSpeed (${minSpeed})`;
    this.fail(new TimeoutError(message, { phase: "speed" }));
  }

  #timedOut(phase: Phase): TimeoutError {
    const [option, what] = PHASES[phase];
    return new TimeoutError(
      `Timed out: ${what} within ${option} (${this.#limitOf(phase)} ms)`,
      { phase },
    );
  }
}
