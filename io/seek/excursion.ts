/** Moving away from a position and back, for all who share one seeker. */

import { describe, hasMethod } from "../checks/check.ts";
import { closeResource } from "../chunks/closing.ts";
import { consume } from "../chunks/wrap.ts";
import { noop, settleWithin } from "../time/scheduling.ts";
import { Watchdog } from "../time/watchdog.ts";
import type { Reader, Seeker, SignalOptions } from "../types.ts";

/** For each seeker, the end of the last excursion that was asked for. */
const queues = new WeakMap<Seeker, Promise<unknown>>();

/** Throws unless `file` has these methods. */
export function checkMethods(file: unknown, ...names: string[]): void {
  const missing = names.find((name) => !hasMethod(file, name));
  if (!missing) return;
  throw new TypeError(
    `Cannot seek in ${describe(file)}: it has no ${missing}(); ` +
      "pass a file or a seekable reader",
  );
}

/**
 * Runs `job` once earlier excursions on `file` are over, and then puts the
 * position back, after a failure too.
 */
export function excursion<T>(file: Seeker, job: () => Promise<T>): Promise<T> {
  const result = (queues.get(file) ?? Promise.resolve()).then(async () => {
    const position = await file.seek(0, 1);
    let value;
    try {
      value = await job();
    } catch (error) {
      await Promise.resolve(file.seek(position, 0)).catch(noop);
      throw error;
    }
    await file.seek(position, 0);
    return value;
  });
  queues.set(file, result.then(noop, noop));
  return result;
}

/** The frame of the one-shot functions: an excursion whose failure closes. */
export async function oneExcursion<T>(
  file: Seeker,
  { signal }: SignalOptions,
  job: () => Promise<T>,
): Promise<T> {
  const watchdog = new Watchdog({ signal });
  try {
    watchdog.throwIfFailed();
    return await watchdog.wait(excursion(file, job));
  } catch (error) {
    await settleWithin(closeResource(file)).catch(noop);
    throw error;
  } finally {
    watchdog.dispose();
  }
}

/** Runs `job` on a reader of `file` that leaves it open whatever happens. */
export function reading<T>(
  file: Reader,
  signal: AbortSignal | undefined,
  job: Parameters<typeof consume<T>>[2],
): Promise<T> {
  return consume({ read: (p) => file.read(p) }, { signal }, job);
}
