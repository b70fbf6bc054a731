/** The `Content-Type` of a source, which the readers around it keep. */

import { hasMethod } from "../checks/check.ts";

/**
 * A value in quotes is read with backslash escapes if that ends it in the right
 * place. Browsers escape no backslash, not even one at the very end.
 */
const PARAMETER =
  /;\s*([^;=\s]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"(?=\s*(?:;|$))|"([^"]*)"|([^;]*))/g;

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

/** The parameters of a header by lower-case name. Of two, the first counts. */
export function parametersOf(header: string): Map<string, string> {
  const parameters = new Map<string, string>();
  // `matchAll` would copy the expression, which costs more than the search.
  for (let match; (match = PARAMETER.exec(header));) {
    const [, key, escaped, quoted, bare] = match;
    const name = key!.toLowerCase();
    if (parameters.has(name)) continue;
    // Only these two escapes: any other backslash is part of a Windows path.
    const value = escaped?.replace(/\\(["\\])/g, "$1");
    parameters.set(name, value ?? quoted ?? bare!.trim());
  }
  return parameters;
}
