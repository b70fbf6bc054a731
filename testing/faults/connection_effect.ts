/** The error codes of HTTP/2 in order, from 0 (RFC 9113, section 7). */
export const ERROR_CODES: readonly Http2ErrorCode[] = [
  "NO_ERROR",
  "PROTOCOL_ERROR",
  "INTERNAL_ERROR",
  "FLOW_CONTROL_ERROR",
  "SETTINGS_TIMEOUT",
  "STREAM_CLOSED",
  "FRAME_SIZE_ERROR",
  "REFUSED_STREAM",
  "CANCEL",
  "COMPRESSION_ERROR",
  "CONNECT_ERROR",
  "ENHANCE_YOUR_CALM",
  "INADEQUATE_SECURITY",
  "HTTP_1_1_REQUIRED",
];

/** An error code of HTTP/2, by its name or its number. */
export type Http2ErrorCode =
  | "NO_ERROR"
  | "PROTOCOL_ERROR"
  | "INTERNAL_ERROR"
  | "FLOW_CONTROL_ERROR"
  | "SETTINGS_TIMEOUT"
  | "STREAM_CLOSED"
  | "FRAME_SIZE_ERROR"
  | "REFUSED_STREAM"
  | "CANCEL"
  | "COMPRESSION_ERROR"
  | "CONNECT_ERROR"
  | "ENHANCE_YOUR_CALM"
  | "INADEQUATE_SECURITY"
  | "HTTP_1_1_REQUIRED"
  | number;

/** `"up"` is from the client, and `"down"` is to it. */
export type FaultDirection = "up" | "down";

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
    /** The only direction to stop. With one, the handler is still called. */
    direction?: FaultDirection | undefined;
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
     * are open continue. The default moment is `"accept"`, which here means as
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
    /**
     * The most milliseconds by which the delay of a write is longer or shorter.
     * Bytes stay in order.
     *
     * @default {0}
     */
    jitter?: number | undefined;
    /**
     * The direction to delay.
     *
     * @default {"down"}
     */
    direction?: FaultDirection | undefined;
  }
  | {
    /** Limits the speed in each direction. */
    effect: "throttle";
    /** Bytes a second, headers and framing included. */
    rate: number;
    /** The only direction to limit. */
    direction?: FaultDirection | undefined;
  }
  | {
    /** Passes bytes on in tiny writes, in each direction. */
    effect: "slice";
    /** The most bytes in one write. */
    size: number;
    /** The only direction to slice. */
    direction?: FaultDirection | undefined;
  }
  | {
    /** Sends bytes that are no protocol's, and closes the connection. */
    effect: "garbage";
    /** What to send, as it is. By default, 256 bytes that are not text. */
    body?: Uint8Array | string | undefined;
  }
  | {
    /**
     * Makes the response chunked, sends a chunk whose size is no number, and
     * closes the connection. HTTP/2 gets a malformed DATA frame. The moment is
     * a count of bytes, and 0 by default.
     */
    effect: "bad-chunk";
  }
  | {
    /**
     * Answers a TLS handshake with the alert `handshake_failure`. Its only
     * moment is `"accept"`; a connection that is open already is closed.
     */
    effect: "fail-handshake";
  }
  | {
    /** Inverts every bit of the next byte of the response's body. */
    effect: "flip";
  }
  | {
    /**
     * Sends RST_STREAM, and keeps the connection. Over HTTP/1.1, which has no
     * streams, it closes the connection.
     */
    effect: "reset-stream";
    /**
     * The reason that it gives.
     *
     * @default {"INTERNAL_ERROR"}
     */
    code?: Http2ErrorCode | undefined;
  }
  | {
    /**
     * Sends GOAWAY, and closes the connection once the streams that it covers
     * have ended. At `"request"` the handler is not called, and the client is
     * told so; later, the response is completed. HTTP/1.1 closes at once in the
     * first case, and after the response in the second.
     */
    effect: "goaway";
    /**
     * The reason that it gives.
     *
     * @default {"NO_ERROR"}
     */
    code?: Http2ErrorCode | undefined;
  };

/** The effects that stay in force until they are lifted. */
export const LASTING_EFFECTS: readonly LastingEffectName[] = [
  "stall",
  "blackhole",
  "refuse",
  "stall-connect",
  "latency",
  "throttle",
  "slice",
  "fail-handshake",
];

/** The name of an effect that stays in force until it is lifted. */
export type LastingEffectName =
  | "stall"
  | "blackhole"
  | "refuse"
  | "stall-connect"
  | "latency"
  | "throttle"
  | "slice"
  | "fail-handshake";
