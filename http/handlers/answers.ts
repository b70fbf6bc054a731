/** What the handler helpers share. */

import { noop } from "../../io/time/scheduling.ts";

/** A handler for `Deno.serve`. `Rest` is what it takes after the request. */
export type Handler<Rest extends unknown[]> = (
  request: Request,
  ...rest: Rest
) => Response | Promise<Response>;

/** An answer of ours. It says nothing about what lies behind the handler. */
export function plainAnswer(status: number, text: string): Response {
  return new Response(`${text}\n`, {
    status,
    headers: { "content-type": "text/plain; charset=utf-8" },
  });
}

/** Frees the body of the handler's answer, unless it is the one we have `given`. */
export function dropWhenReady(
  answer: Promise<Response>,
  given?: Response,
): void {
  answer.then((late) => late === given ? undefined : late.body?.cancel())
    .catch(noop);
}
