import { MiB } from "../../io/chunks/bytes.ts";
import { checkCap, checkFunction } from "../../io/checks/check.ts";
import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import { deferred, promiseTry } from "../../io/time/scheduling.ts";
import { checkLimits } from "../../io/time/limits.ts";
import { LimitError, TimeoutError, TruncatedError } from "../../io/errors.ts";
import type { SpeedOptions } from "../../io/types.ts";
import { contentLength } from "../rules/content.ts";
import { dropWhenReady, type Handler, plainAnswer } from "./answers.ts";
import { checkEnd } from "./request_end.ts";

/** Options for {@linkcode withBodyGuard}. */
export interface BodyGuardOptions extends SpeedOptions {
  /**
   * The largest body to accept. A larger one is answered with 413.
   *
   * @default {16777216}
   */
  maxBytes?: number | undefined;
  /**
   * The longest wait for more of the body, in milliseconds. A longer one is
   * answered with 408, as is a body that is slower than `minSpeed`.
   *
   * @default {30000}
   */
  idleTimeout?: number | undefined;
}

/**
 * Guards a handler against request bodies that are too large, too slow or cut.
 *
 * A body whose `Content-Length` is too large never reaches the handler. Any other
 * fails in the handler's hands with a `LimitError`, a `TimeoutError` or, if it
 * is cut off, a `TruncatedError`. The caller gets a 413, a 408 or
 * a 400 whatever the handler makes of that, unless it has returned its response
 * already.
 *
 * @example Refuse a large body
 * ```ts
 * import { withBodyGuard } from "@sluice/io/http";
 * import { assertEquals } from "@std/assert";
 *
 * const handler = withBodyGuard(
 *   async (request) => new Response(await request.text()),
 *   { maxBytes: 4 },
 * );
 * const init = { method: "POST", body: "hello" };
 * const response = await handler(new Request("https://example.com/", init));
 * assertEquals(response.status, 413);
 * ```
 *
 * @typeParam Rest What the handler takes after the request.
 * @param handler The handler to guard.
 * @param options The limits.
 * @returns A handler for `Deno.serve`.
 */
export function withBodyGuard<Rest extends unknown[]>(
  handler: Handler<Rest>,
  options: BodyGuardOptions = {},
): (request: Request, ...rest: Rest) => Promise<Response> {
  const { idleTimeout = 30_000, minSpeed, speedWindow } = options;
  const limits = { idleTimeout, minSpeed, speedWindow };
  const limit = checkCap("maxBytes", options.maxBytes ?? 16 * MiB);
  checkFunction("handler", handler);
  checkLimits(limits);
  return async (request, ...rest) => {
    if ((contentLength(request.headers) ?? 0) > limit) return tooLarge();
    const isBodiless = request.method === "GET" || request.method === "HEAD";
    if (isBodiless || !request.body) return await handler(request, ...rest);

    const refusal = deferred<Response>();
    const input = openReader(request.body, limits);
    const { readable: body } = guarded(request, input, limit, refusal.resolve);
    const copy = new Request(request, { body, duplex: "half" } as RequestInit);
    const answer = promiseTry(() => handler(copy, ...rest));
    const first = await Promise.race([refusal.promise, answer]);
    dropWhenReady(answer, first);
    // The handler has upgraded the copy, which has no socket.
    return first?.status === 101 ? plainAnswer(400, "Bad Request") : first;
  };
}

function tooLarge(): Response {
  return plainAnswer(413, "Content Too Large");
}

function guarded(
  request: Request,
  input: ChunkReader,
  limit: number,
  refuse: (answer: Response) => void,
): ChunkReader {
  let size = 0;
  let isClosed = false;
  return new ChunkReader({
    async next(max) {
      const chunk = await input.borrow(max).catch((error) => {
        if (error instanceof TimeoutError) {
          refuse(plainAnswer(408, "Request Timeout"));
        } else if (!isClosed) {
          refuse(plainAnswer(400, "Bad Request"));
          throw new TruncatedError(
            `Cannot read the request: its body was cut off after ${size} bytes`,
            {
              received: size,
              expected: contentLength(request.headers),
              cause: error,
            },
          );
        }
        throw error;
      });
      try {
        if (!chunk) checkEnd(request, size);
      } catch (error) {
        refuse(plainAnswer(400, "Bad Request"));
        throw error;
      }
      if ((size += chunk?.length ?? 0) <= limit) return chunk;
      refuse(tooLarge());
      throw new LimitError(
        `Cannot read the request: its body is longer than maxBytes (${limit} bytes)`,
        { option: "maxBytes", limit },
      );
    },
    close(reason) {
      isClosed = true;
      return input.abort(reason);
    },
  });
}
