import type { Progress } from "../../copy/transfer/progress.ts";
import type { Source, SpeedOptions } from "../../io/types.ts";
import type { RetryOptions } from "../rules/retry.ts";

/** How to find out that a silent connection is dead. Times are milliseconds. */
export interface HealthCheckOptions {
  /**
   * How long a request may be silent before a probe is sent.
   *
   * @default {3000}
   */
  after?: number | undefined;
  /**
   * How long the probe may go unanswered.
   *
   * @default {3000}
   */
  timeout?: number | undefined;
  /**
   * The path that the probe asks for, with `HEAD` and without your headers. Any
   * status counts as an answer.
   *
   * @default {"/"}
   */
  path?: string | undefined;
}

/**
 * What `onEvent` is told. `url` has no password and no query, and times are in
 * milliseconds.
 *
 * - `"attempt"`: a request is about to be sent.
 * - `"response"`: its headers have arrived, `duration` later.
 * - `"retry"`: it has failed, and is sent again after `delay`.
 * - `"resume"`: its body has broken, and resumes from `offset` after `delay`.
 * - `"replace"`: the connections to `origin` get no more requests.
 * - `"restart"`: a download drops what it has and restarts.
 */
export type ClientEvent =
  & {
    method: string;
    url: string;
    /** The number of the latest attempt, from 1. */
    attempt: number;
    /** The time since the call began. */
    elapsed: number;
  }
  & (
    | { type: "attempt" }
    | { type: "response"; status: number; duration: number }
    | { type: "retry"; reason: string; delay: number }
    | { type: "resume"; reason: string; delay: number; offset: number }
    | { type: "replace"; reason: string; origin: string }
    | { type: "restart"; reason: string }
  );

/**
 * What `onTrace` is told: the head of a request or of a response. URLs have no
 * password and no query, and a header that looks like a secret has no value.
 */
export type TraceEvent =
  & { method: string; url: string; headers: [string, string][] }
  & ({ type: "request" } | { type: "response"; status: number });

/** The options that a client sets and each call may override. */
export interface RequestOptions extends SpeedOptions {
  /**
   * The longest wait for the headers of an attempt, connecting included, in
   * milliseconds. The clock restarts whenever an upload moves. If it is not set,
   * a request that cannot be retried waits up to ten minutes, as long as the
   * server answers a probe each minute.
   *
   * @default {60000}
   */
  headersTimeout?: number | undefined;
  /**
   * The longest wait for the next bytes of the body, in milliseconds. It is off
   * for `text/event-stream` unless you set it.
   *
   * @default {60000}
   */
  idleTimeout?: number | undefined;
  /**
   * The limit for the whole call, with its retries and its body.
   *
   * @default {Infinity}
   */
  timeout?: number | undefined;
  /**
   * The number of retries, `false` for none, or the rules in full.
   *
   * @default {3}
   */
  retry?: number | false | RetryOptions | undefined;
  /**
   * Whether the body of a GET resumes after a stall or a cut, where it is
   * provably the same content.
   *
   * @default {true}
   */
  resume?: boolean | undefined;
  /**
   * Probes the pool when a request is silent, and fails over at once if the
   * probe gets no answer either. This stands in for HTTP/2 PING.
   *
   * @default {false}
   */
  healthCheck?: boolean | HealthCheckOptions | undefined;
  /** Is told of attempts and recoveries. If it throws, the call fails. */
  onEvent?: ((event: ClientEvent) => void) | undefined;
  /**
   * Is told of every request and response, redirects included. The headers that
   * the runtime adds to a request do not show. If it throws, the call fails.
   */
  onTrace?: ((event: TraceEvent) => void) | undefined;
  /**
   * Headers that may follow a redirect to another origin, although their names
   * look like those of credentials.
   *
   * @default {[]}
   */
  redirectHeaders?: readonly string[] | undefined;
}

/** How connections are made: the options of `Deno.createHttpClient`. */
export interface ConnectionOptions {
  /** Further root certificates to trust, in PEM. */
  caCerts?: string[];
  /** A client certificate chain, in PEM. */
  cert?: string;
  /** The private key of that certificate, in PEM. */
  key?: string;
  /** The proxy to use. By default the proxy variables decide. */
  proxy?:
    | {
      transport?: "http" | "https" | "socks5";
      url: string;
      basicAuth?: { username: string; password: string };
    }
    | { transport: "tcp"; hostname: string; port: number }
    | { transport: "unix"; path: string }
    | { transport: "vsock"; cid: number; port: number };
  /** The most idle connections to keep for an origin. */
  poolMaxIdlePerHost?: number;
  /**
   * How long an idle connection is kept, in milliseconds; `false` for ever.
   *
   * @default {30000}
   */
  poolIdleTimeout?: number | false;
  /**
   * Whether HTTP/1.1 may be used. Without it, HTTP/2 is spoken without TLS too.
   *
   * @default {true}
   */
  http1?: boolean;
  /**
   * Whether HTTP/2 may be used.
   *
   * @default {true}
   */
  http2?: boolean;
  /**
   * Whether a request may set its `Host` header.
   *
   * @default {false}
   */
  allowHost?: boolean;
  /** The local address to connect from. */
  localAddress?: string;
  /** The largest HTTP/2 header list to accept, in bytes. */
  http2MaxHeaderListSize?: number;
}

/** Options for {@linkcode createClient}. */
export interface ClientOptions extends RequestOptions {
  /**
   * The most requests under way to one origin; the others queue. A request
   * counts until its body is read or cancelled. The queue fails only when all
   * those under way have gone unread for `headersTimeout`.
   *
   * @default {Infinity}
   */
  maxConcurrent?: number | undefined;
  /**
   * How connections are made. It excludes `fetch`. Other runtimes than Deno
   * refuse the options that they cannot follow.
   */
  connection?: ConnectionOptions | undefined;
  /**
   * What sends each request, instead of the global `fetch`. Everything works
   * with it but replacing connections.
   */
  fetch?:
    | ((url: string, init: RequestInit) => Promise<Response>)
    | undefined;
}

/** What `client.fetch` takes: all that `fetch` does, and the client's options. */
export interface ClientRequestInit
  extends Omit<RequestInit, "body">, RequestOptions {
  /**
   * The body. A stream or a `Reader` is sent once and never buffered. A function
   * is called for each attempt, so that a large upload can be retried.
   */
  body?: BodyInit | Source | (() => Source | Promise<Source>) | null;
  /** A `Deno.HttpClient` to use in place of the client's own connections. */
  client?: { close(): void } | undefined;
  /** Is told every 500 ms, and at its end, how far an attempt's upload is. */
  onUploadProgress?: ((progress: Progress) => void) | undefined;
}

/** A `fetch` with time limits, retries and its own connections. */
export interface Client extends Disposable {
  /**
   * Fetches as `fetch` does, and works unbound. An error status is returned, not
   * thrown. Before the headers it fails with a `TypeError` or a `TimeoutError`;
   * the body fails with a `TruncatedError`, `TimeoutError` or `ChangedError`.
   */
  readonly fetch: (
    input: string | URL | Request,
    init?: ClientRequestInit,
  ) => Promise<Response>;
  /** Closes idle connections and refuses new calls. Calls under way finish. */
  close(): void;
}
