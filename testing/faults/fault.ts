/**
 * When a fault strikes:
 *
 * - `"accept"`: as the connection is accepted, before TLS. A request that comes
 *   on a connection that is already open meets the fault at `"request"`.
 * - `"request"`: once the request's headers are in, while its body is on its way.
 * - `"headers"`: when the response is ready, before any of it is sent.
 * - A number: after the headers and exactly so many bytes of this response's
 *   body. If the body is shorter, it does not strike.
 * - `"response"`: after the last byte of the response.
 */
export type Moment = "accept" | "request" | "headers" | number | "response";

/** Something that happens to a connection, or to the port. */
export type ConnectionEffect =
  | {
    /**
     * `"stall"` stops one transaction. An HTTP/2 connection still answers pings
     * and serves its other streams. `"blackhole"` stops the whole connection,
     * both ways, and does not even answer the client's FIN.
     */
    effect: "stall" | "blackhole";
    /** How long it lasts. By default, until `heal()`. */
    ms?: number | undefined;
  }
  | {
    /** `"close"` ends the connection with a FIN, `"reset"` with an RST. */
    effect: "close" | "reset";
  }
  | {
    /** Ends one direction, and keeps the other going. */
    effect: "half-close";
    /**
     * The side that the server shuts. After `"write"` the client has a FIN but
     * is still heard. After `"read"` all that it sends is thrown away.
     *
     * @default {"write"}
     */
    side?: "write" | "read" | undefined;
  }
  | {
    /**
     * New connections are refused, or get no answer to their SYN. Those that
     * are open go on. The default moment is `"accept"`, which here means as
     * soon as the script reaches this entry.
     */
    effect: "refuse" | "stall-connect";
    /** How long it lasts. By default, until `heal()`. */
    ms?: number | undefined;
  }
  | {
    /** Delays all that goes to the client, without lowering the speed. */
    effect: "latency";
    /** The delay, in milliseconds. */
    ms: number;
  }
  | {
    /** Limits the speed in each direction. */
    effect: "throttle";
    /** Bytes a second, headers and framing included. */
    rate: number;
  }
  | {
    /** Passes bytes on in tiny writes, in each direction. */
    effect: "slice";
    /** The most bytes in one write. */
    size: number;
  };

/**
 * Something that is wrong with one response. All but `"status"` and `"length"`
 * need a server with a `body` or a `root`.
 */
export type HttpEffect =
  | {
    /** Answers with a status and a short text. The handler is not called. */
    effect: "status";
    /** From 200 to 599. */
    status: number;
    /** The `Retry-After` header: seconds, a date, or the text as it is. */
    retryAfter?: number | Date | string | undefined;
  }
  | {
    /** Answers a `Range` request with a 200 and the whole content. */
    effect: "ignore-range";
  }
  | {
    /** Starts a 206 elsewhere than asked. `Content-Range` tells the truth. */
    effect: "shift-range";
    /** Bytes to move the start by, within the content. It may be negative. */
    by: number;
  }
  | {
    /** Ends a 206 earlier than asked. `Content-Range` tells the truth. */
    effect: "short-range";
    /** The most bytes to send. */
    length: number;
  }
  | {
    /** Changes the server's `body` and its validators, from this request on. */
    effect: "replace";
    /** The new content. */
    body: Uint8Array | string;
  }
  | {
    /** Weakens or leaves out validators. Only strong ones satisfy `If-Range`. */
    effect: "validators";
    /**
     * The kind of `ETag`.
     *
     * @default {"strong"}
     */
    etag?: "strong" | "weak" | "none" | undefined;
    /**
     * The kind of `Last-Modified`. A weak one equals the response's `Date`.
     *
     * @default {"strong"}
     */
    lastModified?: "strong" | "weak" | "none" | undefined;
  }
  | {
    /**
     * Sends a `Content-Length` that lies. HTTP/2 sends the true body after it.
     * HTTP/1.1 stops at a length that is too short, and closes the connection
     * after a body that falls short of it.
     */
    effect: "length";
    /** Bytes to add to the true length. It may be negative. */
    by: number;
  };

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
