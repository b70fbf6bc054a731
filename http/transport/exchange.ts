import { TimeoutError } from "../../io/errors.ts";
import type { AlarmBatch } from "../../io/time/alarm.ts";
import type { Limits } from "../../io/time/limits.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import { timeoutError } from "../rules/failures.ts";

/**
 * The life of one request and its response: its clocks, and its end. Whatever
 * it holds (a place in the queue, a connection, an upload) is let go by a
 * cleanup that was given to `onEnd`.
 */
export class Exchange {
  readonly url: URL;
  readonly watchdog: Watchdog;
  /** A limit may be changed until the wait that it applies to begins. */
  readonly limits: Limits;
  /** What it is waiting for, if anything. */
  phase: "headers" | "read" | undefined;
  /** When it last began to wait, moved or got what it waited for. */
  since = 0;
  /** Whether the headers are in. */
  isAnswered = false;
  ended = false;
  /** Is called when they come. */
  onAnswer: (() => void) | undefined;
  readonly #controller = new AbortController();
  readonly #cleanups: ((reason: unknown) => void)[] = [];

  constructor(url: URL, limits: Limits, alarms: AlarmBatch | undefined) {
    this.url = url;
    this.limits = limits;
    this.watchdog = new Watchdog(limits, (reason) => {
      this.#controller.abort(reason);
      this.finish(reason);
    }, alarms);
  }

  /** The signal for `fetch`. It aborts when the exchange fails. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Calls `cleanup` at the end, with the reason if there is one. Last first. */
  onEnd(cleanup: (reason: unknown) => void): void {
    if (this.ended) cleanup(this.watchdog.failure?.reason);
    else this.#cleanups.push(cleanup);
  }

  /** Waits for the server, under the limit of `phase`. */
  wait<T>(promise: PromiseLike<T>, phase: "headers" | "read"): Promise<T> {
    this.phase = phase;
    this.#stamp();
    return this.watchdog.wait(promise, phase).then((value) => {
      this.phase = undefined;
      if (!this.isAnswered) this.onAnswer?.();
      this.isAnswered = true;
      this.#stamp();
      return value;
    });
  }

  /** Keeps `since` from now on. Few exchanges need it, and the clock is not free. */
  keepTime(): void {
    this.since = performance.now();
  }

  #stamp(): void {
    if (this.since > 0) this.since = performance.now();
  }

  /** Restarts the clocks: the upload has moved. */
  touch(): void {
    this.watchdog.touch("headers");
    this.watchdog.touch("read");
    this.#stamp();
  }

  /** Ends the exchange and keeps its connection. A `reason` stops its upload. */
  finish(reason?: unknown): void {
    if (this.ended) return;
    this.ended = true;
    this.watchdog.dispose();
    for (const cleanup of this.#cleanups.reverse()) cleanup(reason);
  }

  /** Ends the exchange and drops its connection, unless it has ended. */
  fail(reason: unknown): void {
    this.watchdog.fail(reason);
  }

  /** Fails it, and returns what to throw. `describe` words the runtime's errors. */
  failure(error: unknown, describe: (error: unknown) => unknown): unknown {
    const stopped = this.watchdog.failure;
    const reason = stopped ? stopped.reason : error;
    this.fail(reason);
    if (reason instanceof TimeoutError) return timeoutError(reason, this.url);
    return stopped ? reason : describe(error);
  }
}
