import { requireFiles } from "../../../io/platform/runtime.ts";
import { noop, promiseTry, settleWithin } from "../../../io/time/scheduling.ts";
import type { Limits } from "../../../io/time/limits.ts";
import { Watchdog } from "../../../io/time/watchdog.ts";

/** How long a failed job may take to clean up before it is left to it, in ms. */
const CLEANUP_TIMEOUT = 1000;

/**
 * Runs a function that works on paths. `job` looks at its watchdog
 * between system calls, so that after an abort it has cleaned up by the time the
 * call rejects. If it was past the point of no return, it succeeds. A system call
 * that hangs holds up only the job, and not its caller.
 */
export async function fileJob<T>(
  name: string,
  { signal, timeout }: Limits,
  job: (watchdog: Watchdog) => Promise<T>,
): Promise<T> {
  requireFiles(name);
  const watchdog = new Watchdog({ signal, timeout });
  let done: { value: T } | undefined;
  const running = promiseTry(async () => {
    watchdog.throwIfFailed();
    done = { value: await job(watchdog) };
  });
  try {
    await watchdog.wait(running);
  } catch (error) {
    await settleWithin(running, CLEANUP_TIMEOUT).catch(noop);
    if (!done) throw error;
  } finally {
    watchdog.dispose();
  }
  return done!.value;
}
