import {
  deferred,
  noop,
  promiseTry,
  settleWithin,
} from "../../io/time/scheduling.ts";
import { Watchdog } from "../../io/time/watchdog.ts";

/** An attempt to close something, as a hook sees it. */
export interface CloseAttempt {
  /** Whether it is an abort, which cannot be refused. */
  aborted: boolean;
  /** The reason of an abort. */
  reason: unknown;
  /** The stack of calls that led here. */
  stack: string;
}

/** Asks a hook before a close, and knows whether one has happened. */
export class CloseTracker {
  closed = false;
  readonly #hook: (attempt: CloseAttempt) => unknown;
  readonly #done = deferred();
  /** Ends the wait for the hook at an abort. */
  readonly #watchdog = new Watchdog({});
  #asking: Promise<void> | undefined;

  constructor(hook: (attempt: CloseAttempt) => unknown) {
    this.#hook = hook;
  }

  /** Resolves once a close or an abort is over, well or not. */
  get done(): Promise<void> {
    return this.#done.promise;
  }

  /** Calls `close`, which is harmless twice, unless the hook refuses. */
  close(close: () => Promise<void>): Promise<void> {
    if (this.closed) return close();
    return this.#asking ??= this.#ask(close, callers());
  }

  /** Notes that `abort` is under way, and tells the hook unless it knows. */
  aborted(reason: unknown, abort: unknown): void {
    if (this.closed) return;
    this.closed = true;
    this.#watchdog.fail(reason);
    if (!this.#asking) {
      const stack = callers();
      promiseTry(() => this.#hook({ aborted: true, reason, stack })).catch(
        noop,
      );
    }
    settleWithin(Promise.resolve(abort)).catch(noop).then(this.#done.resolve);
  }

  async #ask(close: () => Promise<void>, stack: string): Promise<void> {
    try {
      // A turn later, so that a hook that closes finds this attempt under way.
      const answer = Promise.resolve({
        aborted: false,
        reason: undefined,
        stack,
      })
        .then(this.#hook);
      if (await this.#watchdog.wait(answer) === false) return;
    } finally {
      this.#asking = undefined;
    }
    if (this.closed) return await close();
    this.closed = true;
    await close().finally(this.#done.resolve);
  }
}

function callers(): string {
  return new Error("Closed here").stack ?? "";
}
