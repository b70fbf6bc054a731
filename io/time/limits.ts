import {
  checkNonNegative,
  checkOptions,
  checkPositive,
  describe,
} from "../checks/check.ts";
import type { ReadTimeouts, SpeedOptions, WriteTimeouts } from "../types.ts";

/** Every limit that a watchdog can enforce. */
export interface Limits extends ReadTimeouts, WriteTimeouts, SpeedOptions {
  headersTimeout?: number | undefined;
}

/** The default of `speedWindow`. */
export const SPEED_WINDOW = 5000;

/** Throws if a limit is not valid, and tells whether any is set. */
export function checkLimits(limits: Limits): boolean {
  checkOptions(limits);
  const { signal, minSpeed, speedWindow } = limits;
  if (signal !== undefined && typeof signal?.aborted !== "boolean") {
    throw new TypeError(
      `signal must be an AbortSignal, not ${describe(signal)}`,
    );
  }
  if (speedWindow !== undefined) checkPositive("speedWindow", speedWindow);
  const shortest = Math.min(
    checkPositive("timeout", limits.timeout ?? Infinity),
    checkPositive("headersTimeout", limits.headersTimeout ?? Infinity),
    checkPositive("idleTimeout", limits.idleTimeout ?? Infinity),
    checkPositive("writeTimeout", limits.writeTimeout ?? Infinity),
  );
  return checkNonNegative("minSpeed", minSpeed ?? 0) > 0 ||
    shortest < Infinity || signal !== undefined;
}
