import type { ConnectionEffect } from "./connection_effect.ts";
import type { HttpEffect } from "./http_effect.ts";

export type { ConnectionEffect, HttpEffect };

/**
 * When a fault strikes:
 *
 * - `"accept"`: as the connection is accepted, before TLS. A request that comes
 *   on a connection that is already open meets the fault at `"request"`.
 * - `"request"`: once the request's headers are in, while its body is on its way.
 * - `{ upload }`: when exactly so many bytes of the request's body have been
 *   read. If fewer are, it does not strike.
 * - `"headers"`: when the response is ready, before any of it is sent.
 * - A number: after the headers and exactly so many bytes of this response's
 *   body. If the body is shorter, it does not strike.
 * - `"response"`: after the last byte of the response.
 * - `{ ms }`: so long after `"request"`, unless the response has ended by then.
 *
 * Faults at one moment act in order: each waits for the end of a stall or a
 * blackhole before it.
 */
export type Moment =
  | "accept"
  | "request"
  | { upload: number }
  | "headers"
  | number
  | "response"
  | { ms: number };

/**
 * A moment plus an effect. Latency, throttling and slicing act on the whole
 * connection until that response ends; from `"accept"` or `"response"` they
 * last as long as the connection, and so does a stall.
 */
export type Fault =
  | ConnectionEffect & {
    /**
     * When it strikes.
     *
     * @default {"headers"}
     */
    at?: Moment | undefined;
  }
  | HttpEffect & {
    /** An HTTP effect shapes the response, so this is its only moment. */
    at?: "headers" | undefined;
  };

/** What one request meets: a fault, several, or none. */
export type FaultEntry = Fault | readonly Fault[] | null | undefined;
