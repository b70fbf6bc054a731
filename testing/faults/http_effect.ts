/**
 * Something that is wrong with one response. `"ignore-range"`, `"shift-range"`,
 * `"short-range"` and `"validators"` need a server with a `body` or a `root`,
 * and `"replace"` one with a `body`.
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
  }
  | {
    /** Gives a 206 the status 200. Its body is still only the range. */
    effect: "range-as-200";
    /**
     * Whether its `Content-Range` stays.
     *
     * @default {true}
     */
    contentRange?: boolean | undefined;
  }
  | {
    /**
     * Sends the whole body in chunks, and a `Content-Length` too, which
     * `"length"` can falsify. HTTP/2 has no chunks, and sends only the length.
     */
    effect: "length-with-chunks";
  }
  | {
    /** Sends no `Content-Length`, whatever other effects say. */
    effect: "no-length";
    /**
     * What ends the body over HTTP/1.1: the last chunk, or the close of the
     * connection. Over HTTP/2 it is the end of the stream.
     *
     * @default {"chunked"}
     */
    framing?: "chunked" | "close" | undefined;
  }
  | {
    /**
     * Answers 200 with an HTML page that has no validators and no ranges, as a
     * captive portal does. The handler is not called.
     */
    effect: "page";
    /** The page. By default, a short sign-in form. */
    body?: Uint8Array | string | undefined;
  };
