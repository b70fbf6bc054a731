import { describe } from "../../io/checks/check.ts";
import { noop } from "../../io/time/scheduling.ts";
import { checkLimits } from "../../io/time/limits.ts";
import type { SignalOptions } from "../../io/types.ts";
import { checkHttp } from "../rules/url.ts";
import { createTransport, type Transport } from "../transport/transport.ts";
import { clientStates, closedError } from "./create_client.ts";
import type { PreparedRequest } from "../transport/call.ts";
import { parseHeaders, prepare } from "./request.ts";
import {
  DEFAULT_SETTINGS,
  override,
  type Settings,
} from "../options/settings.ts";
import type { Client, RequestOptions } from "../options/types.ts";

/** The options of every function that makes requests for you. */
export interface FetchingOptions extends RequestOptions, SignalOptions {
  /**
   * The client whose connections and options to use; it stays open. By default
   * the call makes connections of its own, and closes them.
   */
  client?: Client | undefined;
  /** Headers to send. Credentials do not follow a redirect to another origin. */
  headers?: HeadersInit | undefined;
}

/** The use of a client for one job. */
export interface ClientHandle {
  transport: Transport;
  settings: Settings;
  /** Whether the caller or its client has set `retry`. */
  isRetrySet: boolean;
  /** Closes the connections if they are the job's own. Calls still finish. */
  release(): void;
}

/** The job's options come first, then its client's, then `defaults`. */
export function acquireClient(
  options: FetchingOptions,
  defaults: RequestOptions = {},
): ClientHandle {
  const { client } = options;
  const state = client && clientStates.get(client);
  if (client !== undefined && !state) {
    throw new TypeError(
      `client must come from createClient(), and cannot be ${describe(client)}`,
    );
  }
  if (state?.closed) throw closedError();
  checkLimits(options);
  const settings = [defaults, state?.options ?? {}, options]
    .reduce<Settings>(override, DEFAULT_SETTINGS);
  const isRetrySet = (options.retry ?? state?.options.retry) !== undefined;
  const transport = state?.transport ?? createTransport({});
  const release = state ? noop : () => transport.pools?.close();
  return { transport, settings, isRetrySet, release };
}

/** A GET that by default asks for the bytes as stored, which have offsets. */
export function prepareRanged(
  url: string | URL,
  options: FetchingOptions,
): PreparedRequest {
  const headers = parseHeaders(options.headers);
  if (headers.has("range") || headers.has("if-range")) {
    throw new TypeError(
      "Cannot send your Range or If-Range header: this function sets them itself",
    );
  }
  if (!headers.has("accept-encoding")) {
    headers.set("accept-encoding", "identity");
  }
  const request = prepare(url, { headers, signal: options.signal ?? null });
  checkHttp(request.url);
  return request;
}
