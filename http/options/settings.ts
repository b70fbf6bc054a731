import {
  checkCap,
  checkFunction,
  checkNonNegative,
  checkOptions,
  checkPositive,
  describe,
} from "../../io/checks/check.ts";
import { checkLimits } from "../../io/time/limits.ts";
import type { RetryPolicy } from "../rules/retry.ts";
import type { RequestOptions } from "./types.ts";

/** The `healthCheck` option, with its defaults filled in. */
export interface HealthCheck {
  after: number;
  timeout: number;
  path: string;
  /** Whether the probing ends when the headers are in. */
  untilHeaders?: boolean;
}

export const DEFAULT_HEALTH_CHECK: HealthCheck = {
  after: 3000,
  timeout: 3000,
  path: "/",
};

/** {@linkcode RequestOptions}, checked and with the defaults filled in. */
export interface Settings extends RequestOptions {
  retry: RetryPolicy;
  resume: boolean;
  healthCheck: HealthCheck | undefined;
  /** The `headersTimeout` of a request that cannot be retried, if none is set. */
  slowAnswerTimeout?: number | undefined;
}

export const DEFAULT_SETTINGS: Settings = {
  headersTimeout: 60_000,
  slowAnswerTimeout: 600_000,
  // Left unset, since its default depends on the response.
  idleTimeout: undefined,
  timeout: undefined,
  minSpeed: undefined,
  speedWindow: undefined,
  retry: { limit: 3, delay: 250, maxDelay: 10_000, maxRetryAfter: 60_000 },
  resume: true,
  healthCheck: undefined,
  onEvent: undefined,
  onTrace: undefined,
  redirectHeaders: undefined,
};

const NAMES = Object.keys(DEFAULT_SETTINGS) as (keyof RequestOptions)[];

/** Whether `name` is an option of ours, and not one of `fetch`. */
export function isSetting(name: string): boolean {
  return Object.hasOwn(DEFAULT_SETTINGS, name);
}

/** `base` with what `options` sets. Throws if any of that is not valid. */
export function override(base: Settings, options: RequestOptions): Settings {
  checkOptions(options);
  if (NAMES.every((name) => options[name] === undefined)) return base;
  checkLimits(options);
  const { onEvent = base.onEvent, healthCheck = base.healthCheck } = options;
  if (onEvent !== undefined) checkFunction("onEvent", onEvent);
  const { onTrace = base.onTrace, redirectHeaders } = options;
  if (onTrace !== undefined) checkFunction("onTrace", onTrace);
  return {
    headersTimeout: options.headersTimeout ?? base.headersTimeout,
    slowAnswerTimeout: options.headersTimeout
      ? undefined
      : base.slowAnswerTimeout,
    idleTimeout: options.idleTimeout ?? base.idleTimeout,
    timeout: options.timeout ?? base.timeout,
    minSpeed: options.minSpeed ?? base.minSpeed,
    speedWindow: options.speedWindow ?? base.speedWindow,
    retry: retryPolicy(base.retry, options.retry ?? {}),
    resume: options.resume ?? base.resume,
    healthCheck: healthCheck ? checkHealthCheck(healthCheck) : undefined,
    onEvent,
    onTrace,
    redirectHeaders: redirectHeaders === undefined
      ? base.redirectHeaders
      : checkHeaderNames(redirectHeaders),
  };
}

function checkHeaderNames(names: readonly string[]): string[] {
  if (Array.isArray(names) && names.every((name) => typeof name === "string")) {
    return names.map((name) => name.toLowerCase());
  }
  throw new TypeError(
    `redirectHeaders must be an array of names, not ${describe(names)}`,
  );
}

function retryPolicy(
  base: RetryPolicy,
  retry: NonNullable<RequestOptions["retry"]>,
): RetryPolicy {
  if (typeof retry !== "object") {
    return { ...base, limit: retry === false ? 0 : checkCap("retry", retry) };
  }
  const time = (name: "delay" | "maxDelay" | "maxRetryAfter") =>
    checkNonNegative(`retry.${name}`, retry[name] ?? base[name]);
  const { shouldRetry = base.shouldRetry } = retry;
  if (shouldRetry) checkFunction("retry.shouldRetry", shouldRetry);
  return {
    limit: checkCap("retry.limit", retry.limit ?? base.limit),
    delay: time("delay"),
    maxDelay: time("maxDelay"),
    maxRetryAfter: time("maxRetryAfter"),
    shouldRetry,
  };
}

function checkHealthCheck(
  given: Exclude<RequestOptions["healthCheck"], false | undefined>,
): HealthCheck {
  if (given !== true && typeof given !== "object") {
    throw new TypeError(
      `healthCheck must be a boolean or { after, timeout, path }, not ${
        describe(given)
      }`,
    );
  }
  const defaults = DEFAULT_HEALTH_CHECK;
  const {
    after = defaults.after,
    timeout = defaults.timeout,
    path = defaults.path,
  } = given === true ? {} : given;
  if (typeof path !== "string" || !path.startsWith("/")) {
    throw new TypeError(`healthCheck.path must begin with "/"`);
  }
  return {
    after: checkPositive("healthCheck.after", after),
    timeout: checkPositive("healthCheck.timeout", timeout),
    path,
  };
}
