import { cannotFetch } from "../rules/failures.ts";
import {
  type Hop,
  isRedirect,
  MAX_REDIRECTS,
  nextHop,
} from "../rules/redirect.ts";
import type { Call } from "../transport/call.ts";
import type { ResponseReader } from "../transport/response_reader.ts";
import { sendOnce } from "../transport/send_once.ts";

/** One attempt: from `hop` to the end of its redirects. */
export async function followRedirects(
  call: Call,
  hop: Hop,
): Promise<ResponseReader> {
  const { url, redirect, upload } = call.request;
  const refusal = (why: string) => new TypeError(cannotFetch(url, why));
  for (let redirects = 0;; redirects++) {
    const reader = await sendOnce(call, hop);
    if (redirect === "manual" || !isRedirect(reader)) {
      if (redirects > 0) reader.target = hop.url;
      return reader;
    }
    await reader.discard();
    const location = reader.headers.get("location")!;
    hop = nextHop(
      hop,
      { status: reader.status, location },
      call.settings.redirectHeaders,
    );
    if (redirect === "error") {
      throw refusal(`it redirects, and redirect is "error"`);
    }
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
