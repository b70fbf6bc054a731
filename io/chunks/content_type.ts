/** The `Content-Type` of a source, which the readers around it keep. */

import { hasMethod } from "../checks/check.ts";

const inherited = new WeakMap<object, string>();

/**
 * The `Content-Type` of a `Request`, a `Response`, a part or a message of
 * `node:http`, or of the one that `source` wraps.
 */
export function contentTypeOf(source: unknown): string | undefined {
  let headers;
  try {
    headers = (source as { headers?: Record<string, unknown> })?.headers;
  } catch {
    // `Deno.serve` drops the headers of a request that has been answered.
  }
  const type = hasMethod(headers, "get")
    ? headers.get("content-type")
    : headers?.["content-type"];
  return typeof type === "string" ? type : inherited.get(source as object);
}

/** Gives `wrapper` the `Content-Type` of `source`, and returns it. */
export function inheritContentType<T extends object>(
  wrapper: T,
  source: unknown,
): T {
  const type = contentTypeOf(source);
  if (type !== undefined) inherited.set(wrapper, type);
  return wrapper;
}
