import {
  ChangedError,
  ChecksumError,
  HttpError,
  TruncatedError,
} from "../../../io/errors.ts";
import { delayAfter } from "../../client/send.ts";
import { isTimeout, reasonOf } from "../../rules/failures.ts";
import {
  type FailedAttempt,
  mayPass,
  type RetryPolicy,
} from "../../rules/retry.ts";
import { safeUrl } from "../../rules/secrets.ts";
import type { Call } from "../../transport/call.ts";
import type { DownloadContext } from "../context.ts";
import type { DownloadUrl } from "../types.ts";
import { Endpoint } from "./endpoint.ts";

type Failure = Partial<FailedAttempt>;

/** What another server, or another link, may not do again. */
const SERVER_FAULTS = [
  HttpError,
  TruncatedError,
  ChangedError,
  ChecksumError,
  TypeError,
];

/**
 * Chooses among the URL of a download and its mirrors. One that fails hands over
 * to the next at once. When all have failed without progress, those whose
 * failure may pass get another round, after the wait that a retry would have.
 */
export class Failover {
  readonly endpoints: readonly Endpoint[];
  current: Endpoint;
  /** The endpoint whose bytes a change to another would cost. */
  holder: Endpoint | undefined;
  readonly #context: DownloadContext;
  /** Those that have not failed for good. */
  readonly #usable: Set<Endpoint>;
  /** Those that have failed in this round. */
  readonly #failed = new Map<Endpoint, Failure>();
  /** Those whose function has given a link that was refused, since the last progress. */
  readonly #refused = new Set<Endpoint>();
  #rounds = 0;
  /** How many bytes had arrived when the current one took over. */
  #receivedBefore = 0;
  /** The last status that a call has met, with its `Retry-After`. */
  #answer: Failure | undefined;

  /** Throws for a bad URL or header. */
  constructor(url: DownloadUrl, context: DownloadContext) {
    const primary = this.current = new Endpoint(url, context);
    const { mirrors = [] } = context.options;
    this.endpoints = [
      primary,
      ...mirrors.map((mirror) => new Endpoint(mirror, context, primary)),
    ];
    this.#usable = new Set(this.endpoints);
    this.#context = context;
  }

  /** The link of the current endpoint. It has one while `run` calls its work. */
  get url(): URL {
    return this.current.request!.url;
  }

  /** Whether an endpoint besides the current one has yet to fail in this round. */
  get hasUntried(): boolean {
    return [...this.#usable]
      .some((other) => other !== this.current && !this.#failed.has(other));
  }

  /** Gives up all endpoints but the current one. */
  pin(): void {
    this.#usable.clear();
    this.#usable.add(this.current);
  }

  /** A new call to the current endpoint. */
  createCall(lane = 0): Call {
    const call = this.#context.createCall(this.current.request!, lane);
    call.policyAfter = (failure) => this.#policyOfCall(failure);
    return call;
  }

  /** Calls `work` for one endpoint after another, until it succeeds. */
  async run<T>(work: () => Promise<T>): Promise<T> {
    while (true) {
      let hasLink = false;
      try {
        await this.current.renew();
        hasLink = true;
        return await work();
      } catch (error) {
        this.#context.watchdog.throwIfFailed();
        const isTheirs = !hasLink || isTimeout(error) ||
          SERVER_FAULTS.some((Fault) => error instanceof Fault);
        if (!isTheirs || !this.#hasChoice) throw error;
        this.#record(error, hasLink);
        if (!await this.#moveOn(error)) throw error;
      }
    }
  }

  /** Without a choice, a call does all the retrying by itself. */
  get #hasChoice(): boolean {
    return this.#usable.size > 1 || this.current.isRenewable;
  }

  get #hasProgressed(): boolean {
    return this.#context.budget.received > this.#receivedBefore;
  }

  #policyOfCall(failure: Failure): RetryPolicy {
    const { budget, watchdog, settings } = this.#context;
    if (failure.status !== undefined) this.#answer = failure;
    const policy = budget.policyAfter(failure, watchdog.elapsed);
    if (!this.#hasChoice) return policy;
    const isCostly = this.current === this.holder && this.hasUntried;
    const limit = isCostly ? settings.retry.limit : this.#hasProgressed ? 1 : 0;
    return {
      ...policy,
      limit: Math.min(policy.limit, limit),
      maxRetryAfter: Math.min(policy.maxRetryAfter, policy.maxDelay),
    };
  }

  #record(error: unknown, hasLink: boolean): void {
    const { current } = this;
    const { budget } = this.#context;
    const hasProgressed = this.#hasProgressed;
    if (hasProgressed) {
      this.#failed.clear();
      this.#refused.clear();
      this.#rounds = 0;
    }
    this.#receivedBefore = budget.received;
    // A body that cannot be resumed gives the status as its cause.
    const cause = error instanceof TruncatedError ? error.cause : error;
    const status = cause instanceof HttpError ? cause.status : undefined;
    const headers = status === this.#answer?.status
      ? this.#answer?.headers
      : undefined;
    const failure = status === undefined ? { error } : { status, headers };
    // The function's own `fetch` fails with a TypeError in an outage.
    const isOffline = !hasLink && current.request && error instanceof TypeError;
    if (isOffline || mayPass(failure)) this.#failed.set(current, failure);
    else if (
      current.isRenewable && hasLink && !(error instanceof ChecksumError) &&
      !this.#refused.has(current)
    ) this.#refused.add(current);
    else this.#usable.delete(current);
  }

  /** Chooses the next endpoint, waits if it must, and tells if there is one. */
  async #moveOn(error: unknown): Promise<boolean> {
    const { current } = this;
    const usable = [...this.#usable];
    const untried = usable.find((endpoint) => !this.#failed.has(endpoint));
    const next = untried ?? usable.find((one) => one === this.holder) ??
      usable[0];
    if (!next) return false;
    const request = current.request ?? next.request;
    const call = request && this.#context.createCall(request);
    try {
      const delay = untried ? 0 : call && await this.#delayOfRound(call, next);
      if (delay === undefined) return false;
      const whither = next.isRenewable
        ? "asking for a fresh link"
        : `trying ${safeUrl(next.request!.url)}`;
      const reason = `${reasonOf(error)}; ${whither}`;
      call?.emit({ type: "retry", reason, delay });
      await this.#context.watchdog.sleep(delay);
    } finally {
      call?.fail(error);
    }
    if (!untried) this.#failed.clear();
    this.current = next;
    return true;
  }

  #delayOfRound(call: Call, next: Endpoint): Promise<number | undefined> {
    const { budget, watchdog } = this.#context;
    call.retries = this.#rounds++;
    call.policyAfter = (failure) => {
      const policy = budget.policyAfter(failure, watchdog.elapsed);
      // Only a failure that may pass has been kept for another round.
      const shouldRetry = async (attempt: FailedAttempt) =>
        await policy.shouldRetry?.(attempt) ?? true;
      return { ...policy, shouldRetry };
    };
    return delayAfter(call, this.#failed.get(next)!);
  }
}
