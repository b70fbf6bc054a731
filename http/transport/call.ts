import { Watchdog } from "../../io/time/watchdog.ts";
import type { Settings } from "../options/settings.ts";
import type { ClientEvent } from "../options/types.ts";
import { isIdempotent } from "../rules/retry.ts";
import { redactHeaders, safeUrl } from "../rules/secrets.ts";
import type { Hop } from "../rules/redirect.ts";
import type { FailedAttempt, RetryPolicy } from "../rules/retry.ts";
import type { Exchange } from "./exchange.ts";
import type { Transport } from "./transport.ts";
import type { Upload } from "./upload.ts";

/** A request whose arguments are checked, and kept so that it can be resent. */
export interface PreparedRequest extends Hop {
  upload: Upload | undefined;
  redirect: RequestRedirect;
  signal: AbortSignal | undefined;
  /** The options of `fetch` that mean nothing to us, and are passed on. */
  rest: RequestInit | undefined;
}

/** Where a call keeps the cookies that its responses set. */
export interface CookieStore {
  headerFor(url: URL): string | undefined;
  store(url: URL, setCookies: string[]): void;
}

type Details<E> = E extends unknown
  ? Omit<E, "method" | "url" | "attempt" | "elapsed">
  : never;

/**
 * The state of one request through all its attempts, redirects and resumes. It
 * has one exchange at a time, and must be ended with `close()` or `fail()`.
 */
export class Call {
  readonly transport: Transport;
  readonly settings: Settings;
  readonly request: PreparedRequest;
  /** Calls with different keys do not share connections. */
  readonly poolKey: string;
  readonly watchdog: Watchdog;
  attempts = 0;
  /** The retries since the last progress. */
  retries = 0;
  /** Gives the rules after each failure, in place of those of the settings. */
  policyAfter: ((failure: Partial<FailedAttempt>) => RetryPolicy) | undefined;
  cookies: CookieStore | undefined;
  exchange: Exchange | undefined;
  /** Whether the latest attempt may have had an answer, if only a redirect. */
  isAnswered = false;
  /** Set once the server has ignored a range that came with `If-Range`. */
  omitsIfRange = false;
  /** Is called when the call fails, which may be while nobody waits on it. */
  onFail: ((reason: unknown) => void) | undefined;
  /** The job that this call is part of, whose time limit it must respect. */
  job: Watchdog | undefined;

  constructor(
    transport: Transport,
    settings: Settings,
    request: PreparedRequest,
    poolKey = "",
  ) {
    this.transport = transport;
    this.settings = settings;
    this.request = request;
    this.poolKey = poolKey;
    this.watchdog = new Watchdog(
      { signal: request.signal, timeout: settings.timeout },
      (reason) => {
        this.exchange?.fail(reason);
        this.onFail?.(reason);
      },
    );
  }

  /** Whether a probe, and not the clock, decides that an answer is overdue. */
  get waitsForSlowAnswer(): boolean {
    const { request: { method, headers, upload }, settings } = this;
    return settings.slowAnswerTimeout !== undefined &&
      (settings.retry.limit === 0 || !!upload?.once ||
        !isIdempotent(method, headers));
  }

  /** Otherwise the runtime does, as it must to check `integrity` on the last hop. */
  get followsRedirects(): boolean {
    return !this.transport.runtime.hidesRedirects &&
      !this.request.rest?.integrity;
  }

  /** What events and `shouldRetry` are told of the request. */
  get identity(): { method: string; url: string; attempt: number } {
    const { method, url } = this.request;
    return { method, url: safeUrl(url), attempt: this.attempts };
  }

  emit(details: Details<ClientEvent>): void {
    const { onEvent } = this.settings;
    if (!onEvent) return;
    const { elapsed } = this.job ?? this.watchdog;
    try {
      onEvent({ ...details, ...this.identity, elapsed });
    } catch (error) {
      this.fail(error);
    }
  }

  /** Tells `onTrace` of a request, or with a `status` of its response. */
  trace(hop: Hop, all: Headers | undefined, status?: number): void {
    const { onTrace } = this.settings;
    if (!onTrace) return;
    const { method } = hop;
    const head = { method, url: safeUrl(hop.url), headers: redactHeaders(all) };
    try {
      onTrace(
        status === undefined
          ? { type: "request", ...head }
          : { type: "response", ...head, status },
      );
    } catch (error) {
      this.fail(error);
    }
  }

  /** Gives the call all its retries anew. */
  noteProgress(): void {
    this.retries = 0;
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
}
