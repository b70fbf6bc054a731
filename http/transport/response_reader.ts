import type { Bytes } from "../../io/chunks/bytes.ts";
import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { toChunkSource } from "../../io/chunks/sources.ts";
import type { Chunk, ChunkSource } from "../../io/chunks/chunk_source.ts";
import type { Watchdog } from "../../io/time/watchdog.ts";
import { cutError } from "../rules/failures.ts";
import type { Hop } from "../rules/redirect.ts";
import {
  type Answer,
  contentEncoding,
  contentLength,
} from "../rules/version.ts";
import { nativeSource } from "./native.ts";
import { PATIENCE, SMALL_BODY, SmallBody } from "./small_body.ts";

/** What a response needs from its exchange. */
export interface Line {
  watchdog: Watchdog;
  /** Whether the response comes straight from Deno's own `fetch`. */
  isNative: boolean;
  /** Whether a connection without TLS is known to speak HTTP/1. */
  isPlainHttp1: boolean;
  /** The reading of the body, if that has begun. */
  begun: SmallBody | undefined;
  /** Waits for the body, under the limits of the attempt. */
  wait(reading: Promise<Chunk>): Promise<Chunk>;
  /** Fails the exchange, and returns what to throw. */
  failure(error: unknown, describe: (error: unknown) => unknown): unknown;
  /** Ends the exchange after its last byte, keeping the connection. */
  finish(): void;
}

/** Whether the runtime undoes `encoding` in the answer to `hop`. */
function decodes(encoding: string, { headers }: Hop): boolean {
  if (!globalThis.Deno) return /^((x-)?gzip|deflate|br)$/.test(encoding);
  return /^(gzip|br)$/.test(encoding) && !headers?.has("range") &&
    headers?.get("accept-encoding") !== "identity";
}

/** A response on the wire. It must be read to its end, discarded or failed. */
export class ResponseReader {
  readonly hop: Hop;
  /** The runtime's response, for its status and headers alone. */
  readonly response: Response;
  /** Whether the bytes that are read differ from those that were sent. */
  readonly decoded: boolean;
  /** The number of bytes that will be read, where it is announced. */
  length: number | undefined;
  received = 0;
  redirected = false;
  readonly #line: Line;
  #chunkSource: ChunkSource | null;
  #reader: ChunkReader | undefined;
  #ended = false;

  constructor(hop: Hop, response: Response, line: Line) {
    this.hop = hop;
    this.response = response;
    this.#line = line;
    const encoding = contentEncoding(response.headers);
    this.decoded = encoding !== undefined && decodes(encoding, hop);
    this.length = this.decoded ? undefined : contentLength(response.headers);
    const { body } = response;
    this.#chunkSource = line.begun?.chunkSource ??
      (body && (line.isNative ? nativeSource : toChunkSource)(body));
    if (!body) this.#finish();
  }

  get answer(): Answer {
    const { status, headers } = this.response;
    return {
      status,
      headers,
      target: this.redirected ? this.hop.url : undefined,
    };
  }

  /** Whether a body of no announced length ends just as it would at a cut. */
  get hidesCuts(): boolean {
    const { headers } = this.response;
    const closes = /\bclose\b/i.test(headers.get("connection") ?? "");
    // Node takes a close that was announced for the end of a chunked body too.
    if (headers.has("transfer-encoding")) return closes && !globalThis.Deno;
    return closes ||
      (this.#line.isPlainHttp1 && this.hop.url.protocol === "http:");
  }

  get hasBody(): boolean {
    return this.#chunkSource !== null;
  }

  get isSmall(): boolean {
    return (this.length ?? Infinity) <= SMALL_BODY;
  }

  /** Reads as `ChunkReader.fill` does. A failure ends the exchange. */
  async fill(buffer: Uint8Array): Promise<Chunk> {
    const line = this.#line;
    if (this.#ended) return null;
    let chunk;
    try {
      chunk = await line.wait(this.#input.fill(buffer));
    } catch (error) {
      throw line.failure(error, (error) => this.#cut(error));
    }
    if (chunk) {
      this.received += chunk.length;
      line.watchdog.advance(chunk.length);
    } else if (this.received < (this.length ?? 0)) {
      const error = this.#cut();
      throw line.failure(error, () => error);
    } else this.#finish();
    return chunk;
  }

  /**
   * All of a small body, if it comes at once. Otherwise `fill` will give what
   * has arrived, and then go on or fail.
   */
  async readAtOnce(): Promise<Bytes | { error: unknown } | undefined> {
    if (!this.#chunkSource!.fill) return undefined;
    const { begun, isNative, watchdog } = this.#line;
    const body = begun ??
      new SmallBody(this.#chunkSource!, this.length!, isNative);
    let failure;
    try {
      const patience = body.due - performance.now();
      const whole = await watchdog.waitAtMost(body.whole, patience);
      if (whole) {
        this.#finish();
        return whole;
      }
    } catch (error) {
      failure = { error: this.#cut(error, body.received) };
    }
    this.#chunkSource = body.handOver();
    return failure;
  }

  /**
   * Ends the exchange. A small rest is drained first, so that the connection can
   * be used again. Resolves to the number of bytes found.
   */
  async discard(): Promise<number> {
    const { watchdog } = this.#line;
    const { length, received } = this;
    let found = 0;
    const drain = async () => {
      for (let chunk; (chunk = await this.#input.borrow());) {
        if ((found += chunk.length) > SMALL_BODY) return;
      }
      this.#finish();
    };
    const isShort = (length === undefined ? received : length - received) <=
      SMALL_BODY;
    if (isShort && !this.#ended) {
      await watchdog.waitAtMost(drain(), PATIENCE).catch(() => {});
    }
    this.fail(new DOMException("The body is not needed", "AbortError"));
    return found;
  }

  /** Ends the exchange and drops its connection, unless it has ended. */
  fail(reason: unknown): void {
    if (!this.#ended) this.#line.watchdog.fail(reason);
  }

  /** For the exchange to call when it has failed. */
  drop(reason: unknown): void {
    if (this.#chunkSource) this.#input.abort(reason);
  }

  /** Made when it is first needed, which for most small bodies is never. */
  get #input(): ChunkReader {
    return this.#reader ??= new ChunkReader(this.#chunkSource!);
  }

  #finish(): void {
    this.#ended = true;
    this.#line.finish();
  }

  #cut(error?: unknown, received = this.received): unknown {
    const sizes = { received, expected: this.length };
    return cutError(this.hop.url, sizes, error, this.decoded);
  }
}
