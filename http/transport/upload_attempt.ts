/** A request body as one exchange sends it. */

import { ProgressMeter } from "../../copy/transfer/progress.ts";
import { readAll } from "../../copy/transfer/read_all.ts";
import { KiB } from "../../io/chunks/bytes.ts";
import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import { blobOf, sizedBody } from "../../io/platform/fetch/sized_body.ts";
import type { Limits } from "../../io/time/limits.ts";
import { deferred, noop, promiseTry } from "../../io/time/scheduling.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import type { Source } from "../../io/types.ts";
import type { Call } from "./call.ts";
import type { Exchange } from "./exchange.ts";
import type { Upload } from "./upload.ts";

/** Each piece that the connection takes is a sign of life. */
const PIECE = 64 * KiB;

/** The speed that an upload is granted where it cannot be seen, in bytes a ms. */
const UNSEEN_SPEED = 16;

/** Opens the call's upload for `init`. If its source fails, so does the call. */
export async function addBody(
  call: Call,
  exchange: Exchange,
  init: RequestInit & { duplex?: "half" },
): Promise<void> {
  const { transport, request } = call;
  const { watchdog, limits } = exchange;
  const upload = request.upload!;
  const onError = (error: unknown) => call.fail(error);

  async function stream(source: Source): Promise<void> {
    const attempt = new UploadAttempt(upload, source, exchange, onError);
    exchange.onEnd((reason) =>
      attempt.end(reason, {
        signal: request.signal,
        timeout: Math.max(call.watchdog.remaining, 1),
        headersTimeout: call.settings.headersTimeout,
      })
    );
    const { size, readable } = attempt;
    const content = source instanceof Blob ? source : undefined;
    const headers = init.headers = new Headers(init.headers);
    init.duplex = "half";
    if (size === 0) {
      // Nobody else would find that a source is longer than it was declared.
      if (!content) await readable.getReader().read();
      init.body = new Uint8Array();
    } else if (size === undefined) init.body = readable;
    else if (!transport.isInjected) {
      init.body = sizedBody(readable, { size, content }, headers);
    } // Another `fetch` might read a blob past `stream()`, and find it empty.
    else init.body = content ? blobOf(readable, size, content) : readable;
  }

  /** Only the answer shows that such a body has been sent. */
  async function sendWhole(source: Source): Promise<void> {
    const { size } = init.body = source instanceof Blob
      ? source
      : new Blob([await gather(source, exchange)]);
    const meter = new ProgressMeter(upload, watchdog);
    const answered = deferred();
    meter.total = size;
    meter.during(() => answered.promise).catch(onError);
    limits.headersTimeout! += Math.ceil(size / UNSEEN_SPEED);
    exchange.onAnswer = () => {
      meter.written = size;
      answered.resolve();
    };
    exchange.onEnd(() => answered.resolve());
  }

  watchdog.throwIfFailed();
  const start = transport.runtime.needsWholeBodies && !upload.once
    ? sendWhole
    : stream;
  const opening = promiseTry(() => upload.once ?? upload.open!()).then(start);
  await watchdog.wait(opening.catch(onError), "headers");
}

/** All of `source`, which is then closed. */
async function gather(
  source: Source,
  exchange: Exchange,
): Promise<Uint8Array<ArrayBuffer>> {
  const input = openReader(source, { signal: exchange.signal });
  const next = (max: number) =>
    input.borrow(max).finally(() => exchange.touch());
  try {
    return await readAll(new ChunkReader({ next, close: noop }));
  } finally {
    await input.close();
  }
}

/** Feeds one exchange from a source, and reports how far it is. */
class UploadAttempt {
  readonly size: number | undefined;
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
    this.size = source instanceof Blob
      ? source.size
      : source instanceof Uint8Array
      ? source.length
      : upload.size;
    const input = openReader(source);
    const meter = new ProgressMeter(upload, exchange.watchdog);
    meter.total = this.size;
    meter.during(() => this.#done.promise).catch(onError);
    upload.taken = true;
    const next = async () => {
      this.#started = true;
      exchange.touch();
      this.#afterwards?.touch("headers");
      const chunk = await input.borrow(PIECE);
      meter.written += chunk?.length ?? 0;
      this.#checkSize(meter.written, chunk === null);
      if (!chunk || meter.written === this.size) this.#done.resolve();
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

  get readable(): ChunkReader["readable"] {
    return this.#reader.readable;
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
    const size = this.size ?? sent;
    if (sent === size || (sent < size && !ended)) return;
    throw new RangeError(
      `Cannot send the body: it is ${sent < size ? "shorter" : "longer"} ` +
        `than its Content-Length (${size} bytes)`,
    );
  }
}
