import { withDeadline } from "../../copy/timeouts/with_deadline.ts";
import { checkFunction, checkPositive } from "../../io/checks/check.ts";
import { isUpgraded } from "../../io/platform/fetch/serving.ts";
import { promiseTry } from "../../io/time/scheduling.ts";
import { dropWhenReady, type Handler, plainAnswer } from "./answers.ts";

/** Options for {@linkcode withHandlerTimeout}. */
export interface HandlerTimeoutOptions {
  /** Makes the answer for a request that took too long. By default it is a 503. */
  onTimeout?: Handler<[]> | undefined;
}

/**
 * Gives a handler so many milliseconds to return its response. Then the caller
 * gets a 503 at once, and the signal of the handler's request aborts. The time
 * that a streamed response takes is not limited.
 *
 * The handler can upgrade to a WebSocket. Once it has, its response is
 * awaited however late it is.
 *
 * @example Answer for a stuck handler
 * ```ts
 * import { withHandlerTimeout } from "@sluice/io/http";
 * import { assertEquals } from "@std/assert";
 *
 * const handler = withHandlerTimeout(() => new Promise<Response>(() => {}), 10);
 * const response = await handler(new Request("https://example.com/"));
 * assertEquals(response.status, 503);
 * ```
 *
 * @typeParam Rest What the handler takes after the request.
 * @param handler The handler to limit.
 * @param timeout The limit, in milliseconds.
 * @param options Another answer for a timeout.
 * @returns A handler for `Deno.serve`.
 */
export function withHandlerTimeout<Rest extends unknown[]>(
  handler: Handler<Rest>,
  timeout: number,
  options: HandlerTimeoutOptions = {},
): (request: Request, ...rest: Rest) => Promise<Response> {
  const { onTimeout = () => plainAnswer(503, "Service Unavailable") } = options;
  checkFunction("handler", handler);
  checkPositive("timeout", timeout);
  checkFunction("onTimeout", onTimeout);
  return async (request, ...rest) => {
    let deadline: AbortSignal | undefined;
    let answer: Promise<Response> | undefined;
    try {
      return await withDeadline((timedOut) => {
        deadline = timedOut;
        const signal = AbortSignal.any([request.signal, timedOut]);
        // Only the request itself can be upgraded, not a copy.
        const limited = request.headers.has("upgrade")
          ? Object.defineProperty(request, "signal", {
            value: signal,
            configurable: true,
          })
          : new Request(request, { signal });
        return answer = promiseTry(() => handler(limited, ...rest));
      }, timeout);
    } catch (error) {
      if (!deadline?.aborted) throw error;
      if (isUpgraded(request)) return await answer!;
      dropWhenReady(answer!);
      return await onTimeout(request);
    }
  };
}
