import { checkFunction, checkPositive } from "../../io/checks/check.ts";
import { promiseTry } from "../../io/time/scheduling.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import type { SignalOptions } from "../../io/types.ts";

/**
 * Gives a function so many milliseconds. When they are up, its signal aborts
 * and the call rejects with a `TimeoutError`, whether or not it listens.
 *
 * @example Limit any async call
 * ```ts
 * import { withDeadline } from "@sluice/io/copy";
 * import { TimeoutError } from "@sluice/io/reader";
 * import { assertEquals, assertRejects } from "@std/assert";
 *
 * const url = "data:,hello";
 * const response = await withDeadline((signal) => fetch(url, { signal }), 5000);
 * assertEquals(await response.text(), "hello");
 *
 * const never = () => new Promise(() => {});
 * await assertRejects(() => withDeadline(never, 10), TimeoutError);
 * ```
 *
 * @typeParam T What the function resolves to.
 * @param fn The work. Its signal never aborts once it has settled in time.
 * @param timeout The limit, in milliseconds.
 * @param options A signal that ends the work early.
 * @returns What `fn` resolves to.
 */
export async function withDeadline<T>(
  fn: (signal: AbortSignal) => T | PromiseLike<T>,
  timeout: number,
  options: SignalOptions = {},
): Promise<T> {
  checkFunction("The first argument", fn);
  checkPositive("timeout", timeout);
  const watchdog = new Watchdog({ timeout, signal: options.signal });
  try {
    watchdog.throwIfFailed();
    return await watchdog.wait(promiseTry(() => fn(watchdog.signal)));
  } finally {
    watchdog.dispose();
  }
}
