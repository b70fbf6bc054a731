/** Request bodies: what can be resent, and how it is handed to `fetch`. */

import {
  ProgressMeter,
  type ProgressOptions,
} from "../../copy/transfer/progress.ts";
import { type Bytes, KiB } from "../../io/chunks/bytes.ts";
import { hasMethod } from "../../io/checks/check.ts";
import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import { deferred, noop } from "../../io/time/scheduling.ts";
import type { Limits } from "../../io/time/limits.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import type { Source } from "../../io/types.ts";
import { contentLength } from "../rules/content.ts";
import type { Exchange } from "./exchange.ts";

/** A request body. It has either `open` or `once`. */
export interface Upload extends ProgressOptions {
  /** Gives the same bytes for each attempt. */
  open?: () => Source | Promise<Source>;
  /** A stream, which can be sent only once. */
  once?: ChunkReader;
  /** Set when `once` has gone to an attempt, which will close it. */
  taken?: boolean;
  /** The length that the caller has declared. */
  size: number | undefined;
}

/** Each piece that the connection takes is a sign of life. */
const PIECE = 64 * KiB;

/** Sorts `body`, and adds the `Content-Type` that `fetch` would. */
export function uploadOf(
  body: unknown,
  headers: Headers,
  onProgress: ProgressOptions["onProgress"],
): Upload {
  const known = { size: contentLength(headers), onProgress };
  if (typeof body === "function") return { ...known, open: () => body() };
  const isStream = hasMethod(body, Symbol.asyncIterator) ||
    hasMethod(body, "read") || body instanceof Request ||
    body instanceof Response ||
    (hasMethod(body, Symbol.iterator) && !isFixed(body));
  if (isStream) return { ...known, once: openReader(body as Source) };

  // The platform encodes the body and takes a snapshot of it, once.
  const encoded = body instanceof Blob ? body : new Response(body as BodyInit);
  const type = encoded instanceof Blob
    ? encoded.type
    : encoded.headers.get("content-type");
  if (type && !headers.has("content-type")) headers.set("content-type", type);
  headers.delete("content-length");
  let blob: Blob | Promise<Blob> | undefined;
  const open = () =>
    blob ??= encoded instanceof Blob ? encoded : encoded.blob();
  return { size: undefined, onProgress, open };
}

function isFixed(body: unknown): boolean {
  return typeof body === "string" || ArrayBuffer.isView(body) ||
    body instanceof FormData || body instanceof URLSearchParams;
}

/**
 * A blob that is sent from a stream of ours. Deno sends it with a
 * `Content-Length`, as it would not a bare stream, and never resends it by
 * itself, as it would a string or bytes.
 */
function blobOf(
  stream: ReadableStream<Bytes>,
  size: number,
  content?: Blob,
): Blob {
  return Object.defineProperties(new Blob(content ? [content] : []), {
    size: { value: size },
    stream: { value: () => stream },
  });
}

/** An upload as one exchange sends it. */
export class UploadAttempt {
  readonly #source: Source;
  readonly #size: number | undefined;
  readonly #reader: ChunkReader;
  readonly #done = deferred();
  #started = false;
  #closed = false;
  #afterwards: Watchdog | undefined;

  /** `onError` is called if the source fails. */
  constructor(
    upload: Upload,
    source: Source,
    exchange: Exchange,
    onError: (error: unknown) => void,
  ) {
    this.#source = source;
    this.#size = source instanceof Blob
      ? source.size
      : source instanceof Uint8Array
      ? source.length
      : upload.size;
    const input = openReader(source);
    const meter = new ProgressMeter(upload, exchange.watchdog);
    meter.total = this.#size;
    meter.during(() => this.#done.promise).catch(onError);
    upload.taken = true;
    const next = async () => {
      this.#started = true;
      exchange.touch();
      this.#afterwards?.touch("headers");
      const chunk = await input.borrow(PIECE);
      meter.written += chunk?.length ?? 0;
      this.#checkSize(meter.written, chunk === null);
      if (!chunk || meter.written === this.#size) this.#done.resolve();
      return chunk;
    };
    this.#reader = new ChunkReader({
      next: () =>
        next().catch((error) => {
          if (!this.#closed) onError(error);
          throw error;
        }),
      close: (reason) => {
        this.#closed = true;
        this.#afterwards?.fail(reason);
        return input.abort(reason);
      },
    });
  }

  /** What to give `fetch`. `native` says that it is Deno's own. */
  body(native: boolean): BodyInit {
    if (this.#size === 0) return new Uint8Array();
    const { readable } = this.#reader;
    const content = this.#source instanceof Blob ? this.#source : undefined;
    // Another `fetch` might read a blob past `stream()`, and find it empty.
    return this.#size !== undefined && (content || native)
      ? blobOf(readable, this.#size, content)
      : readable;
  }

  /**
   * Reports for the last time. A `reason` stops the upload. Without one, the
   * server has accepted the request, and any rest is sent under `limits`.
   */
  end(reason: unknown, limits: Limits): void {
    this.#done.resolve();
    if (reason !== undefined) this.#reader.abort(reason).catch(noop);
    // Nobody will read an empty body, nor one that a mock has ignored.
    if (!this.#started) this.#reader.close().catch(noop);
    if (this.#closed) return;
    const watchdog = this.#afterwards = new Watchdog(limits);
    watchdog.wait(new Promise(noop), "headers").catch((reason) => {
      watchdog.dispose();
      return this.#reader.abort(reason);
    }).catch(noop);
  }

  #checkSize(sent: number, ended: boolean): void {
    const size = this.#size ?? sent;
    if (sent === size || (sent < size && !ended)) return;
    throw new RangeError(
      `Cannot send the body: it is ${sent < size ? "shorter" : "longer"} ` +
        `than its Content-Length (${size} bytes)`,
    );
  }
}
