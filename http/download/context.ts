import {
  checkProgressOptions,
  ProgressMeter,
} from "../../copy/transfer/progress.ts";
import { Throttle } from "../../copy/transfer/throttle.ts";
import { checkCap, checkCount, checkPositive } from "../../io/checks/check.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import { ChangedError, LimitError } from "../../io/errors.ts";
import { borrow, type Borrowed, prepareRanged } from "../client/borrow.ts";
import { Call, type PreparedRequest } from "../transport/call.ts";
import { send } from "../client/retry.ts";
import type { RequestOptions } from "../options/types.ts";
import { isAll } from "../rules/continuation.ts";
import { cannotFetch, statusError } from "../rules/failures.ts";
import {
  type FileVersion,
  fileVersionOf,
  type FirstResponse,
} from "./file_version.ts";
import { type Checksum, parseChecksum } from "./verify/checksum.ts";
import { parseReprDigest } from "./verify/digests.ts";
import type { DownloadOptions } from "./types.ts";

export const MAX_SEGMENTS = 64;

// Five retries from 500 ms on span 8 to 15 s, enough for a server to restart.
const DEFAULTS: RequestOptions = {
  headersTimeout: 30_000,
  idleTimeout: 30_000,
  retry: { limit: 5, delay: 500 },
};

/** What the parts of one download share: its options, clocks and calls. */
export class DownloadContext {
  readonly url: URL;
  readonly segments: number;
  readonly watchdog: Watchdog;
  readonly meter: ProgressMeter;
  readonly throttle: Throttle;
  readonly #request: PreparedRequest;
  readonly #client: Borrowed;
  readonly #checksum: Checksum | undefined;
  readonly #maxBytes: number;
  readonly #calls: Call[] = [];

  /** Throws for a bad argument. Otherwise `run` must follow. */
  constructor(url: string | URL, options: DownloadOptions) {
    const { segments = 1, rate = Infinity, checksum, signal } = options;
    this.segments = checkCount("segments", segments, 1);
    if (segments > MAX_SEGMENTS) {
      throw new RangeError(
        `segments must be ${MAX_SEGMENTS} at most, not ${segments}`,
      );
    }
    checkPositive("rate", rate);
    checkProgressOptions(options);
    this.#maxBytes = checkCap("maxBytes", options.maxBytes ?? Infinity);
    if (checksum !== undefined) this.#checksum = parseChecksum(checksum);
    this.#request = prepareRanged(url, options);
    this.url = this.#request.url;
    this.#client = borrow(options, DEFAULTS);
    const { timeout } = this.#client.settings;
    this.watchdog = new Watchdog({ signal, timeout });
    this.meter = new ProgressMeter(options, this.watchdog);
    this.throttle = new Throttle(rate, this.watchdog);
  }

  /** How many requests have been made, redirects not counted. */
  get attempts(): number {
    return this.#calls.reduce((sum, call) => sum + call.attempts, 0);
  }

  /** Runs the download, and leaves nothing open however it ends. */
  run<T>(work: () => Promise<T>): Promise<T> {
    return this.meter.during(async () => {
      try {
        this.watchdog.throwIfFailed();
        return await work();
      } finally {
        this.watchdog.fail(new DOMException("It has ended", "AbortError"));
        this.#client.release();
      }
    });
  }

  /** A new call. Each lane has connections of its own, over HTTP/2 too. */
  call(lane = 0): Call {
    const call = new Call(
      this.#client.transport,
      { ...this.#client.settings, timeout: undefined },
      { ...this.#request, signal: this.watchdog.signal },
      lane === 0 ? "" : ` ${lane}`,
    );
    call.job = this.watchdog;
    this.#calls.push(call);
    return call;
  }

  /** The digests that content of `version` must have. */
  checksums(version: FileVersion): Checksum[] {
    const checksums = [this.#checksum, parseReprDigest(version.digest)]
      .filter((checksum) => checksum !== undefined);
    // A store's digest adds nothing to those but the time it takes.
    const { storeDigest } = version;
    return checksums.length === 0 && storeDigest ? [storeDigest] : checksums;
  }

  /** Whether parts of `version` from several responses may be joined. */
  mayJoin(version: FileVersion): boolean {
    return this.#client.settings.resume &&
      (version.validator !== undefined || this.checksums(version).length > 0);
  }

  checkSize(size: number | undefined): void {
    const limit = this.#maxBytes;
    if (size === undefined || size <= limit) return;
    const why = `it is larger than maxBytes (${limit} bytes)`;
    throw new LimitError(cannotFetch(this.url, why), {
      option: "maxBytes",
      limit,
    });
  }

  /** Asks for the whole file; if `ranged`, in a way that shows if ranges work. */
  async open(call: Call, ranged: boolean): Promise<FirstResponse> {
    const response = await send(call, ranged ? { range: "bytes=0-" } : {});
    const { status, content: { range, size, coding } } = response;
    const version = fileVersionOf(response);
    // The numbers of a range may count bytes that the runtime has decoded.
    const isSound = coding === "as sent" || range?.end === Infinity;
    if (
      range?.start === 0 && isSound &&
      (isAll(range, size) || this.mayJoin(version))
    ) return { response, version, range };

    await response.discard();
    const hasContent = status === 200 || status === 203 || status === 206;
    if (ranged && (hasContent || status === 416)) {
      return await this.open(call, false);
    }
    if (!hasContent) throw statusError(response.response, this.url);
    const why = "the server sent a part when asked for the whole";
    throw new ChangedError(cannotFetch(this.url, why));
  }
}
