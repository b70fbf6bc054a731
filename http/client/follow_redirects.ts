import { cannotFetch, whyUnprocessed } from "../rules/failures.ts";
import {
  type Hop,
  isRedirect,
  MAX_REDIRECTS,
  nextHop,
} from "../rules/redirect.ts";
import type { Call } from "../transport/call.ts";
import type { ResponseReader } from "../transport/response_reader.ts";
import { sendOnce } from "../transport/send_once.ts";

/** Each may meet another connection that the server is about to close. */
const MAX_REFUSALS = 10;

/** Like `fetch`, resends at once what an HTTP/2 server has refused unseen. */
async function sendHop(call: Call, hop: Hop): Promise<ResponseReader> {
  for (let refusals = 1;; refusals++) {
    try {
      return await sendOnce(call, hop);
    } catch (error) {
      const isSpent = (hop.hasBody && call.request.upload?.once) ||
        !call.followsRedirects;
      const isRefused = whyUnprocessed(error) === "refused stream";
      if (!isRefused || isSpent || refusals === MAX_REFUSALS) throw error;
    }
  }
}

/** One attempt: from `hop` to the end of its redirects. */
export async function followRedirects(
  call: Call,
  hop: Hop,
): Promise<ResponseReader> {
  const { url, redirect, upload } = call.request;
  const refusal = (why: string) => new TypeError(cannotFetch(url, why));
  // A redirect that the runtime follows is an answer that we do not see.
  call.isAnswered = !call.followsRedirects && redirect === "follow";
  for (let redirects = 0;; redirects++) {
    const reader = await sendHop(call, hop);
    call.isAnswered = true;
    const { status, response } = reader;
    const location = reader.headers.get("location");
    if (redirect === "error" && isRedirect(status)) {
      await reader.discard();
      throw refusal(`it redirects, and redirect is "error"`);
    }
    if (redirect === "manual" || !isRedirect(status) || location === null) {
      if (response.redirected) reader.target = new URL(response.url);
      else if (redirects > 0) reader.target = hop.url;
      return reader;
    }
    await reader.discard();
    hop = nextHop(hop, { status, location }, call.settings.redirectHeaders);
    if (redirects === MAX_REDIRECTS) {
      throw refusal(`it redirects more than ${MAX_REDIRECTS} times`);
    }
    if (hop.hasBody && upload?.once) {
      throw refusal(
        "it redirects, and a stream is sent only once; pass a function that opens the body",
      );
    }
  }
}
