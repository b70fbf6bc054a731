import type { Bytes } from "../../../io/chunks/bytes.ts";
import { ChunkReader } from "../../../io/chunks/chunk_reader.ts";
import type { Chunk } from "../../../io/chunks/chunk_source.ts";
import { decorateReader, openReader } from "../../../io/chunks/wrap.ts";
import { deferred, noop, settleWithin } from "../../../io/time/scheduling.ts";
import { contentLength } from "../../rules/content.ts";
import { checkEnd } from "../request_end.ts";

/** An absent body ends at once. One that is silent so many ms is on its way. */
const PEEK_TIME = 100;

/** The body of the caller's request, on its way to the upstream. */
export class CallerBody {
  /** Closing it closes the request's body. */
  readonly reader: ChunkReader;
  /** Why it could not be read, which is then no fault of the upstream's. */
  failure: { reason: unknown } | undefined;
  /** Whether all of it has been read, or no more will be. */
  isOver = false;
  /** Whether all of it has been read. */
  isWhole = false;
  readonly #over = deferred();

  /** The body of `request`, unless it has none. Then the request can be retried. */
  static async of(
    request: Request,
    signal: AbortSignal,
  ): Promise<CallerBody | undefined> {
    const { method, headers, body } = request;
    const length = contentLength(headers);
    if (!body || method === "GET" || method === "HEAD" || length === 0) {
      return undefined;
    }
    const input = openReader(body);
    if (length) return new CallerBody(request, input);
    // `Deno.serve` gives a stream to a request that has no body, too.
    const first = input.take();
    let isEmpty = false;
    await settleWithin(
      first.then((chunk) => isEmpty = !chunk, noop),
      PEEK_TIME,
      signal,
    );
    return isEmpty && !request.signal.aborted
      ? undefined
      : new CallerBody(request, input, first);
  }

  private constructor(
    request: Request,
    input: ChunkReader,
    first?: Promise<Chunk>,
  ) {
    const length = contentLength(request.headers);
    let size = 0;
    this.reader = new ChunkReader({
      next: async (max) => {
        try {
          const chunk = await (first ?? input.borrow(max));
          first = undefined;
          size += chunk?.length ?? 0;
          if (!chunk) checkEnd(request, size);
          // Not every runtime reads on once it has sent the length.
          this.isWhole = !chunk || size === length;
          if (this.isWhole) this.#finish();
          return chunk;
        } catch (reason) {
          if (!this.isOver) this.failure = { reason };
          this.#finish();
          throw reason;
        }
      },
      close: (reason) => {
        this.#finish();
        return input.abort(reason);
      },
    });
  }

  /** Resolves once it `isOver`. */
  get over(): Promise<void> {
    return this.#over.promise;
  }

  /** `answer`, which does not end until this body is over. */
  prolong(answer: ReadableStream<Bytes> | null): ReadableStream<Bytes> {
    return decorateReader(answer ?? [], {}, (input) => ({
      next: async (max) =>
        await input.borrow(max) ?? this.over.then(() => null),
    })).readable;
  }

  #finish(): void {
    this.isOver = true;
    this.#over.resolve();
  }
}
