import { type Bytes, KiB } from "../../io/chunks/bytes.ts";
import type { Chunk } from "../../io/chunks/chunk_source.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import { noop } from "../../io/time/scheduling.ts";
import type { Content } from "../rules/content.ts";
import { cutError } from "../rules/failures.ts";
import type { Hop } from "../rules/redirect.ts";
import type { ResponseHead } from "../rules/resource_version.ts";
import type { Exchange } from "./exchange.ts";

/** A body up to this size is read ahead, and drained rather than dropped. */
export const SMALL_BODY = 64 * KiB;

/** How long to wait for either, in milliseconds. */
export const READ_AHEAD_TIME = 100;

const IDLE_TIMEOUT = 60_000;

interface BodyInput {
  fill(buffer: Uint8Array): Promise<Chunk>;
  abort(reason: unknown): Promise<void>;
}

/** The runtime's own byte stream needs none of the costly distrust that others get. */
function exactInput(body: ReadableStream<Uint8Array>): BodyInput {
  const reader = body.getReader({ mode: "byob" });
  return {
    fill: (buffer) =>
      reader.read(buffer).then(({ done, value }) => done ? null : value),
    abort: (reason) => reader.cancel(reason).catch(noop),
  };
}

/** A response on the wire. It must be read to its end, discarded or failed. */
export class ResponseReader implements ResponseHead {
  readonly hop: Hop;
  /** The runtime's response, for what it says before the body. */
  readonly response: Response;
  readonly status: number;
  readonly headers: Headers;
  readonly content: Content;
  /** Where it came from, if a redirect led there. */
  target: URL | undefined;
  #received = 0;
  readonly #exchange: Exchange;
  readonly #input: BodyInput | null;
  readonly #isExact: boolean;
  /** The reads that `readAhead` has begun and `fill` has not handed on. */
  readonly #ahead: Promise<Chunk>[] = [];
  /** The first chunk that was read ahead. */
  #first: Chunk | undefined;
  #isAsked = false;
  #isWhole = false;

  /** `isExact` says that the body is a byte stream within its length. */
  constructor(
    exchange: Exchange,
    hop: Hop,
    response: Response,
    content: Content,
    isExact: boolean,
  ) {
    const { body, status, headers } = response;
    this.hop = hop;
    this.response = response;
    this.status = status;
    this.headers = headers;
    this.content = content;
    this.#exchange = exchange;
    this.#isExact = isExact;
    this.#input = body && (isExact ? exactInput(body) : openReader(body));
    exchange.limits.idleTimeout ??=
      /^text\/event-stream\b/i.test(headers.get("content-type") ?? "")
        ? Infinity
        : IDLE_TIMEOUT;
    exchange.onEnd((reason) => this.#input?.abort(reason).catch(noop));
    if (!body) this.#finish();
  }

  get hasBody(): boolean {
    return this.#input !== null;
  }

  get isSmall(): boolean {
    return (this.content.length ?? Infinity) <= SMALL_BODY;
  }

  /** Whether all of the body has arrived, though it may not have been read. */
  get isWhole(): boolean {
    return this.#isWhole;
  }

  /** All of the body, if it came in one chunk and nothing needs to follow it. */
  get wholeBody(): Bytes | undefined {
    const isAll = this.#isExact && this.#isWhole && !this.content.isRange &&
      this.#first?.length === this.#received &&
      this.#received === this.content.length;
    return isAll ? this.#first as Bytes : undefined;
  }

  /** Reads as `ChunkReader.fill` does. A failure ends the exchange. */
  fill(buffer: Uint8Array): Promise<Chunk> {
    this.#isAsked = true;
    return this.#ahead.shift()?.then((chunk) => {
      if (!chunk) return null;
      const { length } = buffer;
      if (chunk.length > length) {
        this.#ahead.unshift(Promise.resolve(chunk.subarray(length)));
        chunk = chunk.subarray(0, length);
      }
      buffer.set(chunk);
      return buffer.subarray(0, chunk.length);
    }) ?? this.#read(buffer);
  }

  /**
   * Reads a small body before anybody asks, so that its connection is free even
   * if nobody does. It waits only briefly, and `fill` continues where it is.
   */
  readAhead(): Promise<void> {
    const readAll = async () => {
      const length = this.content.length!;
      while (!this.#isWhole && !this.#isAsked && this.#received <= length) {
        const reading = this.#read(
          new Uint8Array(length - this.#received || 1),
        );
        this.#ahead.push(reading);
        const chunk = await reading;
        this.#first ??= chunk;
      }
    };
    return new Promise((resolve, reject) => {
      // The read tells why the exchange has failed.
      const reading = readAll();
      this.#exchange.watchdog.waitAtMost(reading, READ_AHEAD_TIME)
        .then(resolve, () => reading.then(resolve, reject));
    });
  }

  /**
   * Ends the exchange. A small rest is drained first, so that the connection can
   * be used again. Resolves to the number of bytes found.
   */
  async discard(): Promise<number> {
    const { length } = this.content;
    let found = 0;
    const drain = async () => {
      let chunk: Chunk = new Uint8Array(SMALL_BODY / 4);
      while (found <= SMALL_BODY) {
        chunk = await this.fill(new Uint8Array(chunk.buffer));
        if (!chunk) return;
        found += chunk.length;
      }
    };
    const rest = length === undefined
      ? this.#received
      : length - this.#received;
    if (this.#isWhole && this.#ahead.length === 0) return 0;
    if (rest <= SMALL_BODY) {
      await this.#exchange.watchdog.waitAtMost(drain(), READ_AHEAD_TIME)
        .catch(noop);
    }
    this.#exchange.fail(
      new DOMException("The body is not needed", "AbortError"),
    );
    return found;
  }

  async #read(buffer: Uint8Array): Promise<Chunk> {
    if (this.#isWhole) return null;
    const exchange = this.#exchange;
    const { length } = this.content;
    let chunk;
    try {
      chunk = await exchange.wait(this.#input!.fill(buffer), "read");
    } catch (error) {
      throw exchange.failure(error, (error) => this.#cut(error));
    }
    if (chunk) {
      this.#received += chunk.length;
      exchange.watchdog.advance(chunk.length);
      // The end costs a read of its own, unless it is certain.
      if (this.#isExact && this.#received === length) this.#finish();
    } else if (this.#received < (length ?? 0)) {
      const error = this.#cut();
      throw exchange.failure(error, () => error);
    } else this.#finish();
    return chunk;
  }

  #finish(): void {
    this.#isWhole = true;
    const isRefusal = this.status >= 300 && this.hop.hasBody;
    this.#exchange.finish(
      isRefusal
        ? new Error("The server answered without taking the whole body")
        : undefined,
    );
  }

  #cut(error?: unknown): unknown {
    const { length: expected, encoding, coding } = this.content;
    const sizes = { received: this.#received, expected };
    const mayDecode = encoding !== undefined && coding !== "as sent";
    return cutError(this.hop.url, sizes, error, mayDecode);
  }
}
