import type { LastingEffectName } from "./faults/connection_effect.ts";
import type { ConnectionEffect, FaultEntry } from "./faults/fault.ts";
import type { ConnectionRecord, RequestRecord } from "./records.ts";

/** What a handler is told besides the request, as under `Deno.serve`. */
export interface FaultHandlerInfo {
  /** The client's address. */
  remoteAddr: { transport: "tcp"; hostname: string; port: number };
  /** Resolves when the response has gone out, or never will. */
  completed: Promise<void>;
}

/** Says which faults to have. */
export interface FaultScript {
  /**
   * The script. In an array, each request takes the next entry, and those past
   * the end are healthy; an entry for `"accept"` is taken by the next new
   * connection, whether or not a request follows. A function is asked for each
   * request.
   *
   * @default {[]}
   */
  faults?:
    | readonly FaultEntry[]
    | ((request: RequestRecord, index: number) => FaultEntry)
    | undefined;
  /**
   * Picks each entry at random, the same way for the same seed: from `faults`
   * if that is given, and otherwise from a mix that spares half the requests
   * and that a careful client can get over.
   */
  seed?: number | undefined;
}

/** Says which requests a script is for. */
export interface FaultRoute {
  /** Their method. By default, any. */
  method?: string | undefined;
  /** Their path, without the query. A `*` at its end stands for any rest. */
  path?: string | undefined;
}

/**
 * Options for {@linkcode serveFaults}. Give exactly one of `handler`, `body`,
 * `root` and `target`.
 */
export interface FaultServerOptions extends FaultScript {
  /**
   * Answers each request. The request's signal aborts if the response cannot be
   * completed. What it throws becomes a 500 and the record's `error`. It may
   * upgrade to a WebSocket, whose bytes then count as the two bodies.
   */
  handler?:
    | ((
      request: Request,
      info: FaultHandlerInfo,
    ) => Response | Promise<Response>)
    | undefined;
  /** Content to serve at every path, with validators and ranges. */
  body?: Uint8Array | string | undefined;
  /**
   * A folder whose files are served, with validators and ranges. No path or
   * symbolic link leads out of it.
   */
  root?: string | undefined;
  /**
   * Another TCP server to stand in front of, on 127.0.0.1 by default. Its
   * protocol is not looked at, so each connection counts as one request, and
   * all that the target sends as the body of the response.
   */
  target?: { hostname?: string | undefined; port: number } | undefined;
  /** Headers to add to, or replace in, the responses from `body` or `root`. */
  headers?: HeadersInit | undefined;
  /**
   * Scripts for some requests only. A request takes its entry from the first
   * that matches and is not used up, and otherwise from `faults`.
   */
  routes?: readonly (FaultRoute & FaultScript)[] | undefined;
  /** A certificate chain in PEM form. With `key`, it turns TLS on. */
  cert?: string | undefined;
  /** The certificate's private key in PEM form. */
  key?: string | undefined;
  /**
   * The port to listen on. With 0, a free one is picked.
   *
   * @default {0}
   */
  port?: number | undefined;
  /**
   * The address to listen on.
   *
   * @default {"127.0.0.1"}
   */
  hostname?: string | undefined;
  /**
   * How many of the latest requests, and of connections, stay in the lists.
   *
   * @default {100000}
   */
  maxRecords?: number | undefined;
  /** Called with the record of each request and connection that has ended. */
  onEnd?: ((record: RequestRecord | ConnectionRecord) => void) | undefined;
}

/** Options for {@linkcode FaultServer.until}. */
export interface UntilOptions {
  /** Ends the wait at once with the signal's reason. */
  signal?: AbortSignal | undefined;
  /**
   * The longest wait, in milliseconds.
   *
   * @default {30000}
   */
  timeout?: number | undefined;
}

/** A running fault server. */
export interface FaultServer extends AsyncDisposable {
  /** Its URL, ending in a slash. */
  readonly url: string;
  /** Its port. */
  readonly port: number;
  /** The requests so far, oldest first. */
  readonly requests: readonly RequestRecord[];
  /** The connections so far, oldest first. */
  readonly connections: readonly ConnectionRecord[];
  /**
   * Has an effect now, on one connection or on all that are open. In the second
   * case latency, throttling and slicing also meet new ones, until `heal()`.
   * `"fail-handshake"` meets only new ones.
   */
  apply(effect: ConnectionEffect, connection?: ConnectionRecord): void;
  /** Silences the open connections, with no FIN or RST. New ones work. */
  blackhole(): void;
  /**
   * Lifts every stall, blackhole, refusal and slowdown that is in force. What
   * was held up continues with no byte lost. The script continues too.
   */
  heal(): void;
  /** Lifts one effect and leaves the others, on one connection or everywhere. */
  lift(effect: LastingEffectName, connection?: ConnectionRecord): void;
  /**
   * Adds entries to the end of the script, or of the script for `route`. They
   * go before what a function or a seed would give.
   */
  enqueue(faults: readonly FaultEntry[], route?: FaultRoute): void;
  /**
   * Calls `predicate` now and whenever a record changes, and resolves to its
   * first truthy result. It rejects if the server is closed before that.
   */
  until<T>(predicate: () => T, options?: UntilOptions): Promise<NonNullable<T>>;
  /** Drops every connection at once and frees the port. Twice is harmless. */
  close(): Promise<void>;
}
