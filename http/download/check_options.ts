import { checkProgressOptions } from "../../copy/transfer/progress.ts";
import {
  checkCap,
  checkCount,
  checkFunction,
  checkNonNegative,
  checkOptions,
  checkPositive,
  describe,
} from "../../io/checks/check.ts";
import type { DownloadOptions } from "./types.ts";

export const MAX_SEGMENTS = 64;

/** Throws for a bad option of a download's own. The client checks the rest. */
export function checkDownloadOptions(options: DownloadOptions): void {
  checkOptions(options);
  const { segments = 1, ifExists, mirrors = [], onStatus } = options;
  if (checkCount("segments", segments, 1) > MAX_SEGMENTS) {
    throw new RangeError(
      `segments must be ${MAX_SEGMENTS} at most, not ${segments}`,
    );
  }
  checkPositive("rate", options.rate ?? Infinity);
  checkCap("maxBytes", options.maxBytes ?? Infinity);
  checkNonNegative("retryFor", options.retryFor ?? 0);
  checkProgressOptions(options);
  if (onStatus !== undefined) checkFunction("onStatus", onStatus);
  if (ifExists !== undefined && ifExists !== "skip" && ifExists !== "update") {
    throw new TypeError(`ifExists must be "skip" or "update"`);
  }
  if (!Array.isArray(mirrors)) {
    throw new TypeError(
      `mirrors must be an array of URLs, not ${describe(mirrors)}`,
    );
  }
  for (const name of ["path", "ifExists"] as const) {
    if (options.sink === undefined || options[name] === undefined) continue;
    throw new TypeError(`Cannot use both sink and ${name}: a sink is no file`);
  }
}
