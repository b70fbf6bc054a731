/**
 * Where a redirect leads, and with what. The client follows redirects itself:
 * each origin needs its own pool, and Deno's `fetch` would pass credentials on
 * to a subdomain.
 */

import { cannotFetch } from "./failures.ts";
import { isSecretHeader } from "./secrets.ts";
import { isHttp } from "./url.ts";

/** One request of a chain of redirects. */
export interface Hop {
  url: URL;
  method: string;
  headers: Headers | undefined;
  hasBody: boolean;
}

export const MAX_REDIRECTS = 20;

const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const ABOUT_THE_BODY = /^content-(type|length|encoding|language|location)$/;

export function isRedirect(status: number): boolean {
  return REDIRECTS.has(status);
}

/** Header values hold one character a byte; URLs want those bytes escaped. */
function escapeBytes(text: string): string {
  return text.replace(
    /[\x80-\xff]/g,
    (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

/** `headers` without those that look like credentials, but for the `allowed`. */
export function headersForOtherOrigin(
  headers: Headers,
  allowed: readonly string[] = [],
): Headers {
  return new Headers(
    [...headers].filter(([name]) =>
      !(name === "host" || isSecretHeader(name)) || allowed.includes(name)
    ),
  );
}

/**
 * The request that a redirect asks for. Throws if there can be none. `allowed`
 * names headers that may go to another origin though they look like secrets.
 */
export function nextHop(
  hop: Hop,
  { status, location }: { status: number; location: string },
  allowed: readonly string[] = [],
): Hop {
  const target = escapeBytes(location);
  const url = URL.canParse(target, hop.url.href)
    ? new URL(target, hop.url)
    : undefined;
  if (!url || !isHttp(url)) {
    const why = "it redirects to something that is not an HTTP URL";
    throw new TypeError(cannotFetch(hop.url, why));
  }
  const becomesGet = status === 303
    ? hop.method !== "HEAD" && hop.method !== "GET"
    : status < 303 && hop.method === "POST";
  const leaves = url.origin !== hop.url.origin;
  const kept = new Headers(
    [...hop.headers ?? []]
      .filter(([name]) => !(becomesGet && ABOUT_THE_BODY.test(name))),
  );
  const headers = leaves ? headersForOtherOrigin(kept, allowed) : kept;
  return {
    url,
    method: becomesGet ? "GET" : hop.method,
    headers,
    hasBody: hop.hasBody && !becomesGet,
  };
}
