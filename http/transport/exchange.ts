import { noop, promiseTry } from "../../io/time/scheduling.ts";
import type { Limits } from "../../io/time/limits.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import { TimeoutError } from "../../io/errors.ts";
import type { Source } from "../../io/types.ts";
import type { Settings } from "../options/settings.ts";
import { isTimeout, networkError, timeoutError } from "../rules/failures.ts";
import type { Hop } from "../rules/redirect.ts";
import { initOf } from "./fetch_init.ts";
import type { Holder } from "./origin_semaphore.ts";
import { HealthWatch } from "./health.ts";
import { ResponseReader } from "./response_reader.ts";
import type { Pool } from "./pools.ts";
import { QuickTry, type Whole } from "./quick_try.ts";
import { PATIENCE } from "./small_body.ts";
import type { Transport } from "./transport.ts";
import { type Upload, UploadAttempt } from "./upload.ts";

const IDLE_TIMEOUT = 60_000;

/** What an exchange needs from the call that it is part of. */
export interface Owner {
  readonly transport: Transport;
  readonly settings: Settings;
  /** Keeps this call's connections apart from those of other lanes. */
  readonly lane: string;
  readonly watchdog: Watchdog;
  readonly request: { signal: AbortSignal | undefined };
  /** Fails the whole call, with no retry. */
  fail(reason: unknown): void;
  onReplace(origin: string, reason: unknown): void;
}

/**
 * One request and its response. It holds a place at the gate, a pool and the
 * clocks of one attempt until its body has ended or it has failed.
 */
export class Exchange implements Holder {
  /** Since when nobody has asked for its body. Kept only behind a gate. */
  unreadSince = Infinity;
  readonly #owner: Owner;
  readonly #hop: Hop;
  readonly #origin: string;
  readonly #limits: Limits;
  readonly #controller = new AbortController();
  #guard: Watchdog | undefined;
  #quick: QuickTry | undefined;
  #pool: Pool | undefined;
  #health: HealthWatch | undefined;
  #sending: UploadAttempt | undefined;
  #incoming: ResponseReader | undefined;
  #phase: "headers" | "read" | undefined;
  #ended = false;

  constructor(owner: Owner, hop: Hop) {
    this.#owner = owner;
    this.#hop = hop;
    this.#origin = hop.url.origin;
    const { headersTimeout, idleTimeout, minSpeed, speedWindow } =
      owner.settings;
    this.#limits = { headersTimeout, idleTimeout, minSpeed, speedWindow };
  }

  /**
   * Sends a request that has no body and meets no gate, and resolves to all of
   * its answer if that is small and prompt. Otherwise `send()` goes on with it.
   */
  sendQuickly(
    rest: RequestInit | undefined,
    onSuccess: (response: Response) => void,
  ): Promise<Whole | undefined> {
    let responding;
    try {
      responding = Promise.resolve(this.#fetch(rest));
    } catch (error) {
      responding = Promise.reject(error);
    }
    this.#waiting("headers");
    const { headersTimeout } = this.#limits;
    const { alarm } = this.#owner.transport;
    this.#quick = new QuickTry(responding, headersTimeout!, alarm!, {
      onSuccess: (response) => {
        this.#heard();
        onSuccess(response);
        return this.#isNative(response);
      },
      onWhole: () => this.#end(undefined, true),
    });
    return this.#quick.outcome;
  }

  /** Sends the request, and resolves when the headers are in. */
  async send(
    upload: Upload | undefined,
    rest?: RequestInit,
  ): Promise<ResponseReader> {
    const { gate } = this.#owner.transport;
    let response;
    try {
      if (gate) {
        const patience = this.#limits.headersTimeout!;
        if (!await gate.enter(this.#origin, this, this.#watchdog, patience)) {
          this.#owner.fail(blocked(patience));
        }
      }
      this.#watchdog.throwIfFailed();
      if (upload) await this.#openUpload(upload);
      this.#watchdog.throwIfFailed();
      this.#watchdog.expectWait(PATIENCE);
      const quick = this.#quick;
      response = await this.#wait(
        quick?.responding ?? this.#fetch(rest),
        "headers",
        quick && performance.now() - quick.started,
      );
      this.#watchdog.throwIfFailed();
    } catch (error) {
      throw this.#failure(error, (error) => networkError(error, this.#hop.url));
    }
    return this.#incoming = this.#receive(response);
  }

  /** Ends the exchange and drops its connection, unless it has ended. */
  fail(reason: unknown): void {
    this.#watchdog.fail(reason);
  }

  /** Made when it is first needed, which for most small bodies is never. */
  get #watchdog(): Watchdog {
    return this.#guard ??= new Watchdog(this.#limits, (why) => this.#end(why));
  }

  async #openUpload(upload: Upload): Promise<void> {
    const onError = (error: unknown) => this.#owner.fail(error);
    const onMove = () => {
      this.#watchdog.touch("headers");
      this.#watchdog.touch("read");
      this.#health?.moved();
    };
    const start = (source: Source) => {
      const watchdog = this.#watchdog;
      this.#sending = new UploadAttempt(upload, source, watchdog, {
        onMove,
        onError,
      });
      if (watchdog.failure) this.#sending.end(watchdog.failure.reason);
    };
    const opening = promiseTry(() => upload.once ?? upload.open!()).then(start);
    await this.#watchdog.wait(opening.catch(onError), "headers");
  }

  #fetch(rest: RequestInit | undefined): Promise<Response> {
    const { transport, lane, settings } = this.#owner;
    const { signal } = this.#controller;
    const { init, isFragile } = initOf(this.#hop, this.#sending, {
      rest,
      signal,
      hasPools: transport.pools !== undefined,
    });
    const pools = init.client ? undefined : transport.pools;
    if (pools) {
      this.#pool = pools.acquire(isFragile ? undefined : this.#origin + lane);
      init.client = this.#pool.client;
      if (settings.healthCheck) this.#watchHealth(settings.healthCheck);
    } else if (isFragile) init.body = new Blob();

    const responding = transport.fetch(this.#hop.url.href, init);
    if (!pools) {
      // An injected `fetch` may ignore the signal, and answer late.
      responding.then((late) => this.#ended ? late.body?.cancel() : undefined)
        .catch(noop);
    }
    return responding;
  }

  #watchHealth(check: NonNullable<Settings["healthCheck"]>): void {
    this.#health = new HealthWatch(this.#pool!, this.#origin, check, () => {
      const message = "Timed out: the connection is dead, a probe got no " +
        `answer within healthCheck.timeout (${check.timeout} ms)`;
      this.fail(new TimeoutError(message, { phase: this.#phase! }));
    });
  }

  #receive(response: Response): ResponseReader {
    const { status } = response;
    return new ResponseReader(this.#hop, response, {
      watchdog: this.#watchdog,
      isNative: this.#isNative(response),
      isPlainHttp1: this.#owner.transport.isPlainHttp1,
      begun: this.#quick?.body,
      wait: (reading) => {
        this.#limits.idleTimeout ??= idleTimeoutOf(response);
        return this.#wait(reading, "read");
      },
      failure: (error, describe) => this.#failure(error, describe),
      finish: () => this.#end(status < 300 ? undefined : refused(), true),
    });
  }

  /** A test or a cache may have replaced the global `fetch`. */
  #isNative({ type }: Response): boolean {
    return this.#pool !== undefined && type === "basic";
  }

  #wait<T>(
    promise: Promise<T>,
    phase: "headers" | "read",
    waited?: number,
  ): Promise<T> {
    this.#waiting(phase);
    return this.#watchdog.wait(promise, phase, waited).then((value) => {
      this.#heard();
      return value;
    });
  }

  #waiting(phase: "headers" | "read"): void {
    this.#phase = phase;
    this.unreadSince = Infinity;
    this.#health?.waiting();
  }

  #heard(): void {
    this.#phase = undefined;
    if (this.#owner.transport.gate) this.unreadSince = performance.now();
    this.#health?.heard();
  }

  /** Fails the exchange, and returns what to throw. */
  #failure(error: unknown, describe: (error: unknown) => unknown): unknown {
    const stopped = this.#watchdog.failure;
    const reason = stopped ? stopped.reason : error;
    this.fail(reason);
    if (reason instanceof TimeoutError) {
      return timeoutError(reason, this.#hop.url);
    }
    return stopped ? reason : describe(error);
  }

  #end(reason: unknown, finished = false): void {
    if (this.#ended) return;
    this.#ended = true;
    const { pools, gate } = this.#owner.transport;
    const pool = this.#pool;
    if (!finished) this.#controller.abort(reason);
    this.#guard?.dispose();
    this.#quick?.wake();
    this.#health?.stop();
    this.#sending?.end(reason);
    this.#sending?.outlive({
      signal: this.#owner.request.signal,
      timeout: Math.max(this.#owner.watchdog.remaining, 1),
      headersTimeout: this.#limits.headersTimeout,
    });
    if (!finished) this.#incoming?.drop(reason);
    const isDead = this.#phase !== undefined && isTimeout(reason);
    const replaced = pool && isDead && pools!.retire(pool);
    if (pool) pools!.release(pool);
    gate?.leave(this.#origin, this);
    if (replaced) this.#owner.onReplace(this.#origin, reason);
  }
}

function idleTimeoutOf({ headers }: Response): number {
  const type = headers.get("content-type") ?? "";
  return /^text\/event-stream\b/i.test(type) ? Infinity : IDLE_TIMEOUT;
}

function blocked(patience: number): TimeoutError {
  return new TimeoutError(
    "Timed out: every place under maxConcurrent has been held for " +
      `headersTimeout (${patience} ms) by a body that nobody reads; read or cancel each`,
    { phase: "headers" },
  );
}

function refused(): Error {
  return new Error("The server answered without taking the whole body");
}
