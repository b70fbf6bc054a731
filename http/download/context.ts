import { ProgressMeter } from "../../copy/transfer/progress.ts";
import { Throttle } from "../../copy/transfer/throttle.ts";
import { LimitError } from "../../io/errors.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import { acquireClient, type ClientHandle } from "../client/acquire_client.ts";
import type { Settings } from "../options/settings.ts";
import type { RequestOptions } from "../options/types.ts";
import { cannotFetch } from "../rules/failures.ts";
import { hasOffsets } from "../rules/resource_version.ts";
import { Call, type PreparedRequest } from "../transport/call.ts";
import type { BatchLink } from "./batch/link.ts";
import { checkDownloadOptions } from "./check_options.ts";
import type { FileVersion } from "./file_version.ts";
import { CookieJar } from "./sources/cookie_jar.ts";
import { RetryBudget } from "./sources/retry_budget.ts";
import type { DownloadOptions, DownloadStatus } from "./types.ts";
import { type Checksum, parseChecksum } from "./verify/checksum.ts";
import { parseReprDigest } from "./verify/digests.ts";
import { canVerify, checkVerifiable } from "./verify/verifier.ts";

// Five retries from 500 ms on span 8 to 15 s, enough for a server to restart.
const DEFAULTS: RequestOptions = {
  headersTimeout: 30_000,
  idleTimeout: 30_000,
  retry: { limit: 5, delay: 500 },
};

/** Ends what a finished download still has open. Nobody is told of it. */
const ENDED = Symbol("ended");

/** What the parts of one download share: its options, clocks and calls. */
export class DownloadContext {
  readonly options: DownloadOptions;
  /** Those of each call. */
  readonly settings: Settings;
  /** The caller's. */
  readonly checksum: Checksum | undefined;
  readonly batch: BatchLink | undefined;
  readonly watchdog: Watchdog;
  readonly meter: ProgressMeter;
  readonly throttle: Throttle;
  readonly budget: RetryBudget;
  readonly #client: ClientHandle;
  readonly #cookies = new CookieJar();
  readonly #calls = new Set<Call>();
  #endedAttempts = 0;
  #status: DownloadStatus | undefined;

  /** Throws for a bad argument. Otherwise `run` must follow. */
  constructor(options: DownloadOptions, batch?: BatchLink) {
    checkDownloadOptions(options);
    const { rate = Infinity, checksum, signal } = options;
    if (checksum !== undefined) {
      checkVerifiable(this.checksum = parseChecksum(checksum));
    }
    this.options = options;
    this.batch = batch;
    this.#client = acquireClient(options, DEFAULTS);
    const { settings, isRetrySet } = this.#client;
    this.settings = {
      ...settings,
      timeout: undefined,
      onEvent: this.#fatal(settings.onEvent),
      onTrace: this.#fatal(settings.onTrace),
    };
    this.watchdog = new Watchdog({ signal, timeout: settings.timeout });
    this.meter = new ProgressMeter(options, this.watchdog);
    this.throttle = batch?.throttle ?? new Throttle(rate, this.watchdog);
    this.budget = new RetryBudget(settings, options, isRetrySet);
  }

  /** How many requests have been made, redirects not counted. */
  get attempts(): number {
    let sum = this.#endedAttempts;
    for (const call of this.#calls) sum += call.attempts;
    return sum;
  }

  /** Runs the download, and leaves nothing open however it ends. */
  run<T>(work: () => Promise<T>): Promise<T> {
    return this.meter.during(async () => {
      try {
        this.watchdog.throwIfFailed();
        return await work();
      } finally {
        this.watchdog.fail(ENDED);
        this.#client.release();
      }
    });
  }

  /** A new call. Each lane has connections of its own, over HTTP/2 too. */
  createCall(request: PreparedRequest, lane = 0): Call {
    const call = new Call(
      this.#client.transport,
      this.settings,
      { ...request, signal: this.watchdog.signal },
      lane === 0 ? "" : ` ${lane}`,
    );
    call.job = this.watchdog;
    call.cookies = this.#cookies;
    call.onFail = () => {
      this.#calls.delete(call);
      this.#endedAttempts += call.attempts;
    };
    this.#calls.add(call);
    return call;
  }

  /** Tells `onStatus` of `changes`, if they are any or this is the last time. */
  report(changes: Partial<DownloadStatus>, isLast = false): void {
    const before = this.#status;
    const { path = "", kept = 0, cannotResume } = { ...before, ...changes };
    this.#status = { path, kept, ...cannotResume && { cannotResume } };
    const isNew = path !== before?.path || kept !== before.kept ||
      cannotResume !== before.cannotResume;
    if (isNew || isLast) this.#fatal(this.options.onStatus)?.(this.#status);
  }

  /** The digests that content of `version` must have. */
  checksums(version: FileVersion): Checksum[] {
    const checksums = [this.checksum, parseReprDigest(version.digest)]
      .filter(canVerify);
    // A store's digest adds nothing to those but the time it takes.
    return checksums.length > 0
      ? checksums
      : [version.storeDigest].filter(canVerify);
  }

  /** Whether parts of `version` from several responses may be joined. */
  mayJoin(version: FileVersion): boolean {
    return this.settings.resume &&
      (version.validator !== undefined || this.checksums(version).length > 0);
  }

  /** Why `version` cannot be resumed and what would help, if it cannot. */
  whyNotResumable(version: FileVersion): string | undefined {
    if (!this.settings.resume) return "resume is turned off";
    if (!hasOffsets(version)) {
      return "the server compresses it and this runtime decodes it; " +
        "Deno 2.9.6 would keep the bytes as sent";
    }
    return this.mayJoin(version)
      ? undefined
      : "the server gives no strong ETag or Last-Modified to tell versions " +
        "apart by; a checksum would let it resume";
  }

  checkSize(url: URL, size: number | undefined): void {
    const { maxBytes: limit = Infinity } = this.options;
    if (size === undefined || size <= limit) return;
    const why = `it is larger than maxBytes (${limit} bytes)`;
    throw new LimitError(cannotFetch(url, why), { option: "maxBytes", limit });
  }

  /** What a caller's callback throws ends the download, whatever mirrors remain. */
  #fatal<T>(callback?: (value: T) => void): ((value: T) => void) | undefined {
    return callback && ((value) => {
      try {
        callback(value);
      } catch (error) {
        this.watchdog.fail(error);
      }
    });
  }
}
