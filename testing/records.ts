import type { Fault } from "./faults/fault.ts";

/**
 * How a connection ended: by a FIN or an RST from either side, by a failure of
 * TLS, or because the fault server itself was closed. Of two FINs, the first
 * counts.
 */
export type ConnectionEnd =
  | "client-close"
  | "client-reset"
  | "server-close"
  | "server-reset"
  | "tls-failure"
  | "shutdown";

/** One accepted connection. The record is kept up to date. */
export interface ConnectionRecord {
  /** Its place among the server's connections, from 0. */
  readonly id: number;
  /** What it speaks, once known. It is `"tcp"` in front of a `target`. */
  readonly protocol: "http/1.1" | "h2" | "tcp" | undefined;
  /** How many requests have come on it. */
  readonly requests: number;
  /** How it ended, or `undefined` while it is open. */
  readonly ended: ConnectionEnd | undefined;
}

/** One request. The record is kept up to date. */
export interface RequestRecord {
  /** Its place among the server's requests, from 0. */
  readonly index: number;
  /** Its method. */
  readonly method: string;
  /** Its whole URL. */
  readonly url: string;
  /** Its headers. */
  readonly headers: Headers;
  /** The connection that it came on. */
  readonly connection: ConnectionRecord;
  /** The faults that the script gave it. */
  readonly faults: readonly Fault[];
  /** The status of the response, once its headers are on their way. */
  readonly status: number | undefined;
  /** How much of the request's body has been read. */
  readonly bytesReceived: number;
  /** How much of the response's body has gone out to the client. */
  readonly bytesSent: number;
  /** Whether the whole response went out, or `undefined` while it still may. */
  readonly ended: "complete" | "aborted" | undefined;
  /** What the handler, its body or the `faults` function threw, if anything. */
  readonly error: unknown;
}
