/**
 * Most requests end in a small body that comes at once, and building their
 * guards would cost an eighth of their time. So a request starts under nothing
 * but its client's alarm, and gets guards when it turns out to need them.
 */

import type { Bytes } from "../../io/chunks/bytes.ts";
import type { SharedAlarm, Sleeper } from "../../io/time/shared_alarm.ts";
import { contentEncoding, contentLength } from "../rules/version.ts";
import { nativeSource } from "./native.ts";
import { SMALL_BODY, SmallBody } from "./small_body.ts";

/** A successful response with all of its body. */
export interface Whole {
  response: Response;
  body: Bytes;
}

/** What a quick try needs from its exchange. */
export interface QuickLine {
  /** Is told of a success, and says whether its body is Deno's own. */
  onSuccess(response: Response): boolean;
  /** Is called after the last byte. */
  onWhole(): void;
}

/** Follows a request while all goes well. It decides nothing and fails nothing. */
export class QuickTry implements Sleeper {
  readonly started = performance.now();
  readonly responding: Promise<Response>;
  /** Resolves to `undefined` at anything late, large or out of the ordinary. */
  readonly outcome: Promise<Whole | undefined>;
  /** The reading of the body, once that has begun. */
  body: SmallBody | undefined;
  due: number;
  readonly #alarm: SharedAlarm;
  readonly #line: QuickLine;
  #settle: ((whole?: Whole) => void) | undefined;

  constructor(
    responding: Promise<Response>,
    headersTimeout: number,
    alarm: SharedAlarm,
    line: QuickLine,
  ) {
    this.responding = responding;
    this.due = this.started + headersTimeout;
    this.#alarm = alarm;
    this.#line = line;
    this.outcome = new Promise((resolve) => this.#settle = resolve);
    alarm.add(this);
    responding.then((response) => this.#read(response)).catch(this.wake);
  }

  /** Gives up, and leaves the request as it is. */
  readonly wake = (): void => this.#end();

  #read(response: Response): void {
    if (!this.#settle) return;
    const { ok, headers, body } = response;
    const length = ok && body && !contentEncoding(headers)
      ? contentLength(headers) ?? Infinity
      : Infinity;
    if (length > SMALL_BODY || !this.#line.onSuccess(response)) {
      return this.#end();
    }
    // Whoever was told may have ended the call.
    if (!this.#settle) return;
    this.body = new SmallBody(nativeSource(body!), length, true);
    this.due = this.body.due;
    this.#alarm.add(this);
    this.body.whole.then((body) => {
      if (!body || !this.#settle) return this.#end();
      this.#end({ response, body });
      this.#line.onWhole();
    }, this.wake);
  }

  #end(whole?: Whole): void {
    this.#alarm.delete(this);
    this.#settle?.(whole);
    this.#settle = undefined;
  }
}
