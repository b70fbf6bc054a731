import type { Hop } from "../rules/redirect.ts";
import { isIdempotent } from "../rules/retry.ts";
import type { UploadAttempt } from "./upload.ts";

/** The second argument of one `fetch`, as yet without a pool. */
export interface FetchInit {
  init: RequestInit & Record<string, unknown>;
  /**
   * When a reused connection closes unanswered, Deno resends a request that has
   * no body. Where that is not safe, the request needs a new connection, or else
   * an empty stream.
   */
  isFragile: boolean;
}

interface Context {
  /** The caller's options that mean nothing to us. */
  rest: RequestInit | undefined;
  signal: AbortSignal;
  hasPools: boolean;
}

export function initOf(
  { method, headers }: Hop,
  sending: UploadAttempt | undefined,
  { rest, signal, hasPools }: Context,
): FetchInit {
  const init: FetchInit["init"] = {
    ...rest,
    method,
    signal,
    redirect: "manual",
  };
  if (headers) init.headers = headers;
  if (sending && !sending.isEmpty) {
    init.body = sending.body(hasPools);
    init.duplex = "half";
  }
  const isFragile = !init.body && !isIdempotent(method, headers);
  if (sending?.isEmpty) init.body = new Uint8Array();
  return { init, isFragile };
}
