/** The event loop: giving it a turn, bounded waits, and abort listeners. */

import { onNextTurn } from "../platform/runtime.ts";

/** Does nothing; for outcomes that nobody can act on. */
export function noop(): void {}

/** Whether `value` has to be awaited. */
export function isPromise<T>(
  value: T | PromiseLike<T>,
): value is PromiseLike<T> {
  return typeof (value as PromiseLike<T> | null)?.then === "function";
}

/** A promise with its settling functions; Node 20 lacks `withResolvers`. */
export function deferred<T = void>(): PromiseWithResolvers<T> {
  const parts = {} as PromiseWithResolvers<T>;
  parts.promise = new Promise((resolve, reject) => {
    parts.resolve = resolve;
    parts.reject = reject;
  });
  return parts;
}

/** Calls `run` now, and turns a synchronous throw into a rejection. */
export async function promiseTry<T>(run: () => T | PromiseLike<T>): Promise<T> {
  return await run();
}

// A turn of the loop costs about 7 µs and a look at the clock 0.1 µs, so these
// keep both under 1% while a timer is late by some 20 ms at most.
const CALLS_PER_LOOK = 16;
const TURN_INTERVAL = 20;

/** workerd stops the clock while code runs, so calls are counted too. */
const MAX_CALLS = 2 ** 16;

let calls = 0;
let lastTurn = 0;
let isDue = false;

/**
 * For loops whose every `await` may settle at once, which would starve timers
 * and signals. Now and then it returns a promise, which must be awaited. Each
 * caller gets its own: workerd never settles one request's promise for another.
 */
export function yieldIfDue(): Promise<void> | undefined {
  if (!isDue && ++calls % CALLS_PER_LOOK === 0) {
    isDue = calls >= MAX_CALLS || performance.now() - lastTurn >= TURN_INTERVAL;
  }
  if (!isDue) return undefined;
  return new Promise((resolve) =>
    onNextTurn(() => {
      isDue = false;
      calls = 0;
      lastTurn = performance.now();
      resolve();
    })
  );
}

/** How long a `close()` waits for the other side, in milliseconds. */
export const CLOSE_TIMEOUT = 1000;

/**
 * Settles as `promise` does, but resolves after `ms` or at an abort if that
 * comes first. For closing things that may never answer. With 0 ms, whatever
 * can finish without outside help still does.
 */
export function settleWithin(
  promise: PromiseLike<unknown>,
  ms = 0,
  signal?: AbortSignal,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const finish = (settle: () => void) => {
      clearTimeout(timer);
      forget();
      settle();
    };
    const timer = setTimeout(() => finish(resolve), signal?.aborted ? 0 : ms);
    const forget = onAbort(signal, () => finish(resolve));
    promise.then(() => finish(resolve), (error) => finish(() => reject(error)));
  });
}

/** Makes an `onAbort` that adds its one real listener by way of `methodsOf`. */
function abortListeners(methodsOf: (signal: AbortSignal) => EventTarget) {
  const sets = new WeakMap<AbortSignal, Set<() => void>>();
  function fanOut({ target }: Event): void {
    for (const listener of sets.get(target as AbortSignal) ?? []) listener();
  }
  return (signal: AbortSignal, listener: () => void) => {
    const { addEventListener, removeEventListener } = methodsOf(signal);
    const set = sets.get(signal) ?? new Set();
    sets.set(signal, set);
    if (set.size === 0) addEventListener.call(signal, "abort", fanOut);
    set.add(listener);
    return () => {
      if (!set.delete(listener) || set.size > 0) return;
      removeEventListener.call(signal, "abort", fanOut);
    };
  };
}

const listen = /* @__PURE__ */ abortListeners((signal) => signal);
// Deno's own methods make a timeout signal keep the process alive.
const listenWeakly = /* @__PURE__ */ abortListeners((signal) =>
  signal instanceof EventTarget ? EventTarget.prototype : signal
);

/**
 * Calls `listener` at a future abort, and returns the function that cancels
 * this. However many jobs share a signal, it has one real listener while any
 * of them runs, and none afterwards. With `keepAlive: false`, the process does
 * not wait for an `AbortSignal.timeout()` on this listener's account.
 */
export function onAbort(
  signal: AbortSignal | undefined,
  listener: () => void,
  options?: { keepAlive: boolean },
): () => void {
  if (!signal) return noop;
  return (options?.keepAlive ?? true ? listen : listenWeakly)(signal, listener);
}
