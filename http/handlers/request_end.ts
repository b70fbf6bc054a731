import { TruncatedError } from "../../io/errors.ts";
import { contentLength, isDelimited } from "../rules/content.ts";

/**
 * Throws unless the body of `request`, which has ended after `received` bytes,
 * is whole. An HTTP/2 stream that is reset looks like one that ends, and without
 * a length only the request's signal tells.
 */
export function checkEnd(request: Request, received: number): void {
  const expected = contentLength(request.headers);
  const isCut = isDelimited(request.headers)
    ? received < (expected ?? 0)
    : request.signal.aborted;
  if (!isCut) return;
  const of = expected === undefined ? "" : ` of ${expected}`;
  throw new TruncatedError(
    `Cannot read the request: its body was cut off after ${received}${of} bytes`,
    { received, expected },
  );
}
