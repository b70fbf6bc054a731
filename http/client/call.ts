import { KiB } from "../../io/chunks/bytes.ts";
import { promiseTry } from "../../io/time/scheduling.ts";
import { SPEED_WINDOW } from "../../io/time/limits.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import { TimeoutError } from "../../io/errors.ts";
import {
  cannotFetch,
  noTimeError,
  reasonOf,
  safeUrl,
  statusLine,
} from "../rules/failures.ts";
import {
  type Hop,
  isRedirect,
  MAX_REDIRECTS,
  nextHop,
} from "../rules/redirect.ts";
import {
  type FailedAttempt,
  isIdempotent,
  mayPass,
  retryAfter,
  retryDelay,
} from "../rules/retry.ts";
import { Exchange, type Owner } from "../transport/exchange.ts";
import type { ResponseReader } from "../transport/response_reader.ts";
import type { Whole } from "../transport/quick_try.ts";
import type { Transport } from "../transport/transport.ts";
import type { PreparedRequest } from "./request.ts";
import type { Settings } from "../options/settings.ts";
import type { ClientEvent } from "../options/types.ts";

/** A connection that brought this much is replaced without a pause. */
const GOOD_RUN = 64 * KiB;

type Details<E> = E extends unknown
  ? Omit<E, "method" | "url" | "attempt" | "elapsed">
  : never;

/**
 * One request, through all its attempts, redirects and resumes. It has one
 * exchange at a time, and must be ended with `close()` or `fail()`.
 */
export class Call implements Owner {
  readonly transport: Transport;
  readonly settings: Settings;
  readonly request: PreparedRequest;
  readonly lane: string;
  readonly watchdog: Watchdog;
  attempts = 0;
  /** Is called when the call fails, which may be while nobody waits on it. */
  onFail: ((reason: unknown) => void) | undefined;
  /** The job that this call is part of, whose time limit it must respect. */
  job: Watchdog | undefined;
  #retries = 0;
  #exchange: Exchange | undefined;
  /** The exchange that `sendQuickly()` has left for `send()` to go on with. */
  #begun: Exchange | undefined;
  /** When the attempt began, as long as its response has to be reported. */
  #unansweredSince: number | undefined;

  constructor(
    transport: Transport,
    settings: Settings,
    request: PreparedRequest,
    lane = "",
  ) {
    this.transport = transport;
    this.settings = settings;
    this.request = request;
    this.lane = lane;
    this.watchdog = new Watchdog(
      { signal: request.signal, timeout: settings.timeout },
      (reason) => {
        this.#exchange?.fail(reason);
        this.onFail?.(reason);
      },
    );
  }

  /**
   * Begins the first attempt, and resolves to all of its answer if that is a
   * small and prompt success. Otherwise `send()` must follow.
   */
  sendQuickly(): Promise<Whole | undefined> | undefined {
    const { transport, request } = this;
    const { method, headers, hasBody, rest } = request;
    // The shared timer stays set, so only a call that leaves a pool open uses it.
    const keepsPool = isIdempotent(method, headers) &&
      !(rest && "client" in rest);
    if (!transport.alarm || transport.gate || hasBody || !keepsPool) {
      return undefined;
    }
    this.#begun = this.#begin(request);
    return this.#begun.sendQuickly(rest, (response) => {
      this.#report(response);
    });
  }

  /**
   * Sends the request, with `extra` headers, until there is a response that is
   * not worth a retry or no retry is left.
   */
  async send(extra?: Record<string, string>): Promise<ResponseReader> {
    while (true) {
      let incoming;
      try {
        incoming = await this.#attempt(extra);
      } catch (error) {
        if (await this.retry(error)) continue;
        throw error;
      }
      const { status, headers } = incoming.response;
      if (status < 400) return incoming;
      const delay = await this.#delayAfter({ status, headers });
      if (delay === undefined) return incoming;
      const reason = `the server answered ${statusLine(incoming.response)}`;
      this.emit({ type: "retry", reason, delay });
      await Promise.all([incoming.discard(), this.watchdog.sleep(delay)]);
    }
  }

  /** Waits for the next attempt after `error`, or tells that there is none. */
  async retry(error: unknown): Promise<boolean> {
    const delay = await this.#delayAfter({ error });
    if (delay === undefined) return false;
    this.#exchange?.fail(error);
    this.emit({ type: "retry", reason: reasonOf(error), delay });
    await this.watchdog.sleep(delay);
    return true;
  }

  /** The same for a body that broke at `offset`, with `gained` new bytes. */
  async resume(
    error: unknown,
    offset: number,
    gained: number,
  ): Promise<boolean> {
    const { minSpeed = 0, speedWindow = SPEED_WINDOW } = this.settings;
    // A trickle is no progress, or `minSpeed` could never end a call.
    const tooSlow = error instanceof TimeoutError && error.phase === "speed";
    const progressed = gained > (tooSlow ? minSpeed * speedWindow / 1000 : 0);
    if (progressed) this.renew();
    let delay = await this.#delayAfter({ error });
    if (delay === undefined) return false;
    if (progressed && gained >= GOOD_RUN) delay = 0;
    this.emit({ type: "resume", reason: reasonOf(error), delay, offset });
    await this.watchdog.sleep(delay);
    return true;
  }

  /** Gives the call all its retries back, after progress. */
  renew(): void {
    this.#retries = 0;
  }

  emit(details: Details<ClientEvent>): void {
    const { onEvent } = this.settings;
    if (!onEvent) return;
    const { elapsed } = this.job ?? this.watchdog;
    try {
      onEvent({ ...details, ...this.#identity(), elapsed });
    } catch (error) {
      this.fail(error);
    }
  }

  onReplace(origin: string, reason: unknown): void {
    this.emit({ type: "replace", origin, reason: reasonOf(reason) });
  }

  /** Ends the call and whatever it has under way. */
  fail(reason: unknown): void {
    this.watchdog.fail(reason);
    const { upload } = this.request;
    if (!upload?.taken) upload?.once?.abort(reason);
  }

  /** Ends a call whose last exchange has ended. */
  close(): void {
    this.watchdog.dispose();
  }

  #identity(): { method: string; url: string; attempt: number } {
    const { method, url } = this.request;
    return { method, url: safeUrl(url), attempt: this.attempts };
  }

  async #delayAfter(
    outcome: Partial<FailedAttempt>,
  ): Promise<number | undefined> {
    const { watchdog, request, settings: { retry: policy } } = this;
    watchdog.throwIfFailed();
    if (this.#retries >= policy.limit || request.upload?.once) return undefined;
    const ruling = policy.shouldRetry && await watchdog.wait(
      promiseTry(() =>
        policy.shouldRetry!({ ...outcome, ...this.#identity() })
      ),
    );
    const allowed = ruling ??
      (isIdempotent(request.method, request.headers) && mayPass(outcome));
    if (!allowed) return undefined;
    const delay = retryDelay(policy, {
      retry: ++this.#retries,
      asked: outcome.headers && retryAfter(outcome.headers, Date.now()),
      timeLeft: (this.job ?? watchdog).remaining,
      random: Math.random(),
    });
    // Or chance would decide whether a call that runs out of time says so.
    if (delay === undefined && outcome.status === undefined) {
      throw noTimeError(request.url, outcome.error);
    }
    return delay;
  }

  /** One attempt: from the original URL to the end of its redirects. */
  async #attempt(extra?: Record<string, string>): Promise<ResponseReader> {
    const { request, watchdog } = this;
    let hop: Hop = extra ? withHeaders(request, extra) : request;
    let exchange = this.#begun ?? this.#begin(hop);
    this.#begun = undefined;
    for (let redirects = 0;; redirects++) {
      const upload = hop.hasBody ? request.upload : undefined;
      const incoming = await exchange.send(upload, request.rest);
      const { response } = incoming;
      if (request.redirect !== "manual" && isRedirect(response)) {
        await incoming.discard();
        hop = this.#follow(hop, response, redirects);
        exchange = this.#open(hop);
        continue;
      }
      incoming.redirected = redirects > 0;
      this.#report(response);
      watchdog.throwIfFailed();
      return incoming;
    }
  }

  #begin(hop: Hop): Exchange {
    this.watchdog.throwIfFailed();
    this.attempts++;
    this.emit({ type: "attempt" });
    if (this.settings.onEvent) this.#unansweredSince = this.watchdog.elapsed;
    return this.#open(hop);
  }

  #open(hop: Hop): Exchange {
    this.watchdog.throwIfFailed();
    return this.#exchange = new Exchange(this, hop);
  }

  #report({ status }: Response): void {
    if (this.#unansweredSince === undefined) return;
    const duration = this.watchdog.elapsed - this.#unansweredSince;
    this.#unansweredSince = undefined;
    this.emit({ type: "response", status, duration });
  }

  #follow(hop: Hop, { status, headers }: Response, redirects: number): Hop {
    const { url, redirect, upload } = this.request;
    const next = nextHop(hop, status, headers.get("location")!);
    const why = redirect === "error"
      ? `it redirects, and redirect is "error"`
      : redirects === MAX_REDIRECTS
      ? `it redirects more than ${MAX_REDIRECTS} times`
      : next.hasBody && upload?.once
      ? "it redirects, and a stream is sent only once; pass a function that opens the body"
      : undefined;
    if (why) throw new TypeError(cannotFetch(url, why));
    return next;
  }
}

function withHeaders(hop: Hop, extra: Record<string, string>): Hop {
  const headers = new Headers(hop.headers);
  for (const [name, value] of Object.entries(extra)) headers.set(name, value);
  return { ...hop, headers };
}
