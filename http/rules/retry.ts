/** May this be retried, and when? */

import { isTransient } from "./failures.ts";

/** A failed attempt, as `shouldRetry` sees it. */
export interface FailedAttempt {
  /** The method of the request. */
  method: string;
  /** The URL of the request, without its password and query. */
  url: string;
  /** The number of the attempt, from 1. */
  attempt: number;
  /** What went wrong, unless the failure is a status. */
  error?: unknown;
  /** The status, from 400 up, if that is the failure. */
  status?: number;
  /** The headers that came with the status. */
  headers?: Headers;
}

/** When and how often to try again. Times are in milliseconds. */
export interface RetryOptions {
  /**
   * How many retries may follow each other without progress.
   *
   * @default {3}
   */
  limit?: number | undefined;
  /**
   * The wait before the first retry. It doubles with each further one, and a
   * random share of up to a half is taken off.
   *
   * @default {250}
   */
  delay?: number | undefined;
  /**
   * The ceiling on that wait.
   *
   * @default {10000}
   */
  maxDelay?: number | undefined;
  /**
   * The longest `Retry-After` to wait for. A response that asks for more, or
   * for more than is left of `timeout`, is returned at once.
   *
   * @default {60000}
   */
  maxRetryAfter?: number | undefined;
  /**
   * Overrules the built-in rules with `true` or `false`, or leaves the case to
   * them with `undefined`. It cannot exceed `limit` or resend a stream.
   */
  shouldRetry?:
    | ((
      failure: FailedAttempt,
    ) => boolean | undefined | Promise<boolean | undefined>)
    | undefined;
}

/** {@linkcode RetryOptions} with the defaults filled in. */
export interface RetryPolicy extends RetryOptions {
  limit: number;
  delay: number;
  maxDelay: number;
  maxRetryAfter: number;
  /** A floor under every wait, which an event stream's server may set. */
  minDelay?: number | undefined;
}

const IDEMPOTENT = new Set([
  "GET",
  "HEAD",
  "OPTIONS",
  "PUT",
  "DELETE",
  "QUERY",
]);
/** 520 to 524 are what a CDN answers when its origin fails. */
const PASSING_STATUS = /^(408|429|50[0234]|52[0-4])$/;

/** Whether sending the request twice does no more than sending it once. */
export function isIdempotent(method: string, headers?: Headers): boolean {
  return IDEMPOTENT.has(method) || !!headers?.get("idempotency-key");
}

/** Whether the failure is of a kind that may be gone at the next try. */
export function mayPass(
  { status, headers, error }: Partial<FailedAttempt>,
): boolean {
  if (status === undefined) return isTransient(error);
  return PASSING_STATUS.test(`${status}`) &&
    headers?.get("x-should-retry")?.toLowerCase() !== "false";
}

/** `policy` with `time` as its limit, in place of a number of retries. */
export function policyWithin(policy: RetryPolicy, time: number): RetryPolicy {
  return {
    ...policy,
    limit: time > 0 ? Infinity : 0,
    maxDelay: Math.min(policy.maxDelay, time),
    maxRetryAfter: time,
  };
}

/** The time of an HTTP date in any of its three forms, or `NaN`. */
export function parseHttpDate(text: string | null | undefined): number {
  // `Date.parse` finds a date in nearly anything, and takes no zone for local.
  if (!text || !/^[a-z]{3}.*\d\d:\d\d:\d\d/i.test(text)) return NaN;
  return Date.parse(/:\d\d \d{4}$/.test(text) ? `${text} GMT` : text);
}

/** The milliseconds that `Retry-After` asks for, if it is there and valid. */
export function retryAfter(headers: Headers, now: number): number | undefined {
  const text = headers.get("retry-after") ?? "";
  if (/^\d+(\.\d+)?$/.test(text)) return Number(text) * 1000;
  // A date is on the server's clock, which may differ from ours.
  const wait = parseHttpDate(text) -
    (parseHttpDate(headers.get("date")) || now);
  return Number.isNaN(wait) ? undefined : Math.max(wait, 0);
}

/**
 * How long to wait before retry number `retry` (from 1), or `undefined` if that
 * is too long. `asked` comes from `Retry-After`; `random` is from 0 to 1.
 */
export function retryDelay(
  policy: RetryPolicy,
  { retry, asked, timeLeft, random }: {
    retry: number;
    asked: number | undefined;
    timeLeft: number;
    random: number;
  },
): number | undefined {
  if (asked !== undefined && asked > policy.maxRetryAfter) return undefined;
  const full = policy.delay * 2 ** Math.min(retry - 1, 64);
  const delay = Math.max(
    asked ?? Math.min(full, policy.maxDelay) * (1 - random / 2),
    policy.minDelay ?? 0,
  );
  return delay < timeLeft ? delay : undefined;
}
