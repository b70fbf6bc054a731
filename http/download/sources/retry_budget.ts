import { TimeoutError } from "../../../io/errors.ts";
import { SPEED_WINDOW } from "../../../io/time/limits.ts";
import type { Settings } from "../../options/settings.ts";
import {
  type FailedAttempt,
  policyWithin,
  type RetryPolicy,
} from "../../rules/retry.ts";
import type { DownloadOptions } from "../types.ts";

const RETRY_FOR = 300_000;

/** How long a download continues without progress. All its calls share one. */
export class RetryBudget {
  /** The bytes that have arrived in this run, dropped ones included. */
  received = 0;
  /** Whether an earlier run has left bytes. */
  isResuming = false;
  /** How often to fetch anew what broke and cannot be resumed. */
  readonly refetches: number;
  readonly #settings: Settings;
  readonly #time: number | undefined;
  readonly #isTimeGiven: boolean;
  /** A number of retries that holds beside the time. */
  readonly #limit: number;
  #isAnswered = false;
  #outage: { since: number; received: number } | undefined;

  constructor(
    settings: Settings,
    { retry = {}, retryFor }: DownloadOptions,
    isRetrySet: boolean,
  ) {
    const hasLimit = typeof retry !== "object" || retry.limit !== undefined;
    this.#settings = settings;
    this.#time = retryFor ?? (isRetrySet ? undefined : RETRY_FOR);
    this.#isTimeGiven = retryFor !== undefined;
    this.#limit = hasLimit ? settings.retry.limit : Infinity;
    this.refetches = retryFor === Infinity ? this.#limit : settings.retry.limit;
  }

  /** The rules for what follows `failure`, which has come at the time `now`. */
  policyAfter(failure: Partial<FailedAttempt>, now: number): RetryPolicy {
    const { retry } = this.#settings;
    if (this.#time === undefined) return retry;
    const { received } = this;
    const gained = received - (this.#outage?.received ?? -Infinity);
    const since = gained > this.#trickle(failure) ? now : this.#outage!.since;
    this.#outage = { since, received };
    this.#isAnswered ||= failure.status !== undefined;

    const isPatient = received > 0 || this.isResuming ||
      (this.#isTimeGiven && this.#isAnswered);
    if (!isPatient && !this.#isTimeGiven) return retry;
    const policy = policyWithin(retry, this.#time - (now - since));
    const limit = isPatient ? this.#limit : retry.limit;
    return { ...policy, limit: Math.min(policy.limit, limit) };
  }

  /** So few bytes are no progress, or `minSpeed` could never end a download. */
  #trickle({ error }: Partial<FailedAttempt>): number {
    const { minSpeed = 0, speedWindow = SPEED_WINDOW } = this.#settings;
    const isTooSlow = error instanceof TimeoutError && error.phase === "speed";
    return isTooSlow ? minSpeed * speedWindow / 1000 : 0;
  }
}
