import {
  EventParser,
  type ServerSentEvent,
} from "../../boundary/formats/event_parser.ts";
import type { Producer } from "../../boundary/iteration/batches.ts";
import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { TruncatedError } from "../../io/errors.ts";
import { noop } from "../../io/time/scheduling.ts";
import type { ClientHandle } from "../client/acquire_client.ts";
import { send, waitToRetry } from "../client/send.ts";
import { cannotFetch, isTransient } from "../rules/failures.ts";
import {
  type FailedAttempt,
  mayPass,
  type RetryPolicy,
} from "../rules/retry.ts";
import { Call, type PreparedRequest } from "../transport/call.ts";
import { headerOfId, reconnectDelay, refusalOf } from "./rules.ts";

/** The options of `fetchEvents` that are about the events, checked. */
export interface EventSettings {
  /** `undefined` leaves a cut to the client's rules. */
  reconnect: boolean | undefined;
  /** The limit on retries once the server has been reached. */
  reconnectLimit: number;
  lastEventId: string;
  maxLength: number;
}

/** One response that is being read. */
interface Attempt {
  parser: EventParser;
  events: Producer<ServerSentEvent>;
  started: number;
  received: number;
}

/** The events of one request, over as many connections as it takes. */
export class EventStream implements Producer<ServerSentEvent> {
  readonly #call: Call;
  readonly #release: () => void;
  readonly #settings: EventSettings;
  /** The caller's policy. The call has a copy, which follows the stream. */
  readonly #policy: RetryPolicy;
  #attempt: Attempt | undefined;
  #lastEventId: string;
  #asked: number | undefined;
  #hasEvents = false;
  #fruitless = 0;
  /** Why the last response stopped, until that has been dealt with. */
  #stop: { error: unknown; isEnd: boolean } | undefined;

  constructor(
    { transport, settings, release }: ClientHandle,
    request: PreparedRequest,
    eventSettings: EventSettings,
  ) {
    this.#settings = eventSettings;
    this.#lastEventId = eventSettings.lastEventId;
    this.#policy = settings.retry;
    const retry = { ...settings.retry, shouldRetry: this.#shouldRetry };
    this.#call = new Call(transport, { ...settings, retry }, request);
    this.#release = this.#call.onFail = release;
  }

  async fill(batch: ServerSentEvent[]): Promise<boolean> {
    while (batch.length === 0) {
      if (this.#stop && !await this.#waitToReconnect(this.#stop)) return false;
      const attempt = this.#attempt ??= await this.#connect();
      if (!attempt) return false;
      try {
        if (!await attempt.events.fill(batch)) this.#onEnd(attempt);
      } catch (error) {
        if (!isTransient(error)) throw error;
        this.#onStop(attempt, error, false);
      }
    }
    return true;
  }

  close(reason?: unknown): Promise<void> {
    this.#call.fail(reason ?? new DOMException("Closed", "AbortError"));
    this.#release();
    return this.#attempt?.events.close(reason) ?? Promise.resolve();
  }

  /** Gives `undefined` if the server says that there are no more events. */
  async #connect(): Promise<Attempt | undefined> {
    const call = this.#call;
    const { url } = call.request;
    const id = this.#lastEventId;
    const head = await send(
      call,
      id ? { "last-event-id": headerOfId(id, url) } : undefined,
    );
    if (head.status === 204) return undefined;
    const refusal = refusalOf(head.response, url);
    if (refusal) {
      await head.discard();
      throw refusal;
    }
    call.settings.retry.limit = this.#settings.reconnectLimit;
    const body = new ChunkReader({
      async fill(buffer) {
        const chunk = await head.fill(buffer);
        attempt.received += chunk?.length ?? 0;
        return chunk;
      },
      close: noop,
    });
    const parser = new EventParser(this.#settings.maxLength, id);
    const events = parser.read(body, {});
    const started = call.watchdog.elapsed;
    const attempt = { parser, events, started, received: 0 };
    return attempt;
  }

  #onEnd(attempt: Attempt): void {
    // Where the close of the connection ends a body, this is all that shows a cut.
    const { parser: { unfinished, events }, received } = attempt;
    const why = unfinished
      ? "the stream was cut off inside an event"
      : `the server ended the stream${events > 0 ? "" : " with no event"}`;
    const message = cannotFetch(this.#call.request.url, why);
    const error = new TruncatedError(message, { received });
    this.#onStop(attempt, error, !unfinished);
  }

  #onStop({ parser, started }: Attempt, error: unknown, isEnd: boolean): void {
    const call = this.#call;
    const hasLasted = call.watchdog.elapsed - started > this.#policy.maxDelay;
    this.#attempt = undefined;
    this.#stop = { error, isEnd };
    this.#lastEventId = parser.lastEventId;
    this.#asked = parser.retry ?? this.#asked;
    this.#hasEvents ||= parser.events > 0;
    this.#fruitless = parser.events > 0 || hasLasted ? 0 : this.#fruitless + 1;
    if (parser.showedLife || (isEnd && hasLasted)) call.noteProgress();
  }

  /** Gives `false` for an end that stands, and throws for a failure that does. */
  async #waitToReconnect(
    { error, isEnd }: { error: unknown; isEnd: boolean },
  ): Promise<boolean> {
    const call = this.#call;
    const { reconnect } = this.#settings;
    call.watchdog.throwIfFailed();
    if (isEnd && (!reconnect || this.#policy.limit === 0)) return false;
    // With no id to resume by, the events would come twice.
    if (!(reconnect ?? (!this.#hasEvents || this.#lastEventId))) throw error;
    const minDelay = reconnectDelay(this.#policy, {
      asked: this.#asked,
      fruitless: this.#fruitless,
      random: Math.random(),
    });
    const { retry } = call.settings;
    Object.assign(retry, { delay: 0, minDelay });
    if (!await waitToRetry(call, error)) throw error;
    Object.assign(retry, { delay: this.#policy.delay, minDelay: this.#asked });
    this.#stop = undefined;
    return true;
  }

  readonly #shouldRetry = async (failure: FailedAttempt) => {
    if (this.#stop?.isEnd) return true;
    const ruling = await this.#policy.shouldRetry?.(failure);
    return ruling ?? (this.#settings.reconnect ? mayPass(failure) : undefined);
  };
}
