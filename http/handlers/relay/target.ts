/** From the caller's URL to the upstream's. */

import { unescapeBytes } from "../../rules/url.ts";

/** No chain of servers decodes a path more often than this. */
const MAX_DECODINGS = 8;

/** Two dots between whatever some server takes for the edges of a segment. */
const PARENT = /[/\\]\.\.[. ]*($|[/\\;?#\0])/;

/** The path of `upstream` that goes in front of the caller's. */
export function prefixOf({ pathname }: URL): string {
  return pathname.replace(/\/$/, "");
}

/** Whether some server could find a `..` in a path that has none as it is. */
export function hidesParent(path: string): boolean {
  for (let round = 0; round < MAX_DECODINGS; round++) {
    const decoded = unescapeBytes(path.replace(/%u00(?=[\da-f]{2})/gi, "%"));
    if (decoded !== path) {
      path = decoded;
      continue;
    }
    // Lenient decoders take overlong UTF-8, and fold the wide forms of ASCII.
    const bytes = Uint8Array.from(
      path.replace(
        /(?:\xe0\x80|\xc0)([\x80-\xbf])|(?:\xe0\x81|\xc1)([\x80-\xbf])/g,
        (_, low, high) =>
          String.fromCharCode(
            low ? low.charCodeAt(0) - 128 : high.charCodeAt(0) - 64,
          ),
      ),
      (char) => char.charCodeAt(0),
    );
    const text = new TextDecoder().decode(bytes).normalize("NFKC");
    return PARENT.test(text.replace(/[\t\n\r]/g, ""));
  }
  return true;
}

/** The pairs of a query as they are written, but for those that pass `isDropped`. */
export function pairsWithout(
  search: string,
  isDropped: (name: string, value: string) => boolean,
): string[] {
  return search.slice(1).split("&").filter((pair) =>
    pair &&
    ![...new URLSearchParams(`&${pair}`)].some((each) => isDropped(...each))
  );
}

/**
 * Only the path and the query are set, so the host stays what it is. It is
 * `undefined` for a path that could leave that of `upstream`.
 */
export function targetOf(
  upstream: URL,
  { pathname, search }: URL,
): URL | undefined {
  const prefix = prefixOf(upstream);
  if (prefix && hidesParent(pathname)) return undefined;
  const target = new URL(upstream);
  target.pathname = prefix + pathname;
  // The caller cannot overrule a parameter of `upstream`, such as a key.
  const free = pairsWithout(search, (name) => upstream.searchParams.has(name));
  target.search = `?${
    [...free, upstream.search.slice(1)].filter(Boolean).join("&")
  }`
    .replace(/^\?$/, "");
  return target;
}
