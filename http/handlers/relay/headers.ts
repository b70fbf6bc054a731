/** The headers that a gateway passes on, in each direction. */

import { tracingHeaders } from "../../../io/platform/fetch/serving.ts";
import type { ReverseMap } from "./reverse_map.ts";

/** RFC 9110, 7.6.1: these concern one connection, not the message. */
const HOP_BY_HOP =
  /^(connection|keep-alive|proxy-(authenticate|authorization|connection)|te|trailer|transfer-encoding|upgrade)$/;

/** What a server believes because it takes it for the word of a proxy. */
const FORWARDING =
  /^(proxy|(x-)?forwarded(-.*)?|x-original-(url|uri|host|forwarded-for)|x-rewrite-url|(x-real|(x-|x-cluster-|true-|fastly-)?client|cf-connecting)-ip)$/;

/** What an answer says about the upstream itself, or to its proxy. */
const ABOUT_UPSTREAM = /^(server|alt-svc|x-accel-.*)$/;

/** What is true of the encoded bytes alone. */
const OF_ENCODED = /^(content-md5|(content-|repr-)?digest|accept-ranges)$/;

const VIA = "1.1 sluice";

/** A request that has been through so many relays is going round in a loop. */
const MAX_RELAYS = 10;

function endToEnd(headers: Headers): [string, string][] {
  const named = headers.get("connection")?.toLowerCase().split(",")
    .map((name) => name.trim()) ?? [];
  return [...headers].filter(([name]) =>
    !HOP_BY_HOP.test(name) && !named.includes(name)
  );
}

export function isLooping(headers: Headers): boolean {
  return (headers.get("via") ?? "").split(VIA).length > MAX_RELAYS;
}

/** How many more hops an `OPTIONS` may take (RFC 9110, 7.6.2). */
export function forwardsLeft({ method, headers }: Request): number | undefined {
  const text = headers.get("max-forwards") ?? "";
  return method === "OPTIONS" && /^\d{1,9}$/.test(text)
    ? Number(text)
    : undefined;
}

/** The headers for the upstream, without a length. `own` replace the caller's. */
export function requestHeaders(
  request: Request,
  own: Headers,
  address: string | undefined,
): Headers {
  const headers = new Headers(
    endToEnd(request.headers).filter(([name]) => {
      // CGI and its heirs do not tell an underscore from a dash.
      const alias = name.replaceAll("_", "-");
      return !FORWARDING.test(alias) && !own.has(alias) &&
        !/^(host|expect|content-length)$/.test(alias);
    }),
  );
  const { host, protocol } = new URL(request.url);
  // An unencoded body has a true length, can be resumed, and can be filtered.
  headers.set("accept-encoding", "identity");
  headers.set("x-forwarded-host", host);
  headers.set("x-forwarded-proto", protocol.slice(0, -1));
  if (address) headers.set("x-forwarded-for", address);
  headers.append("via", VIA);
  const left = forwardsLeft(request);
  if (left) headers.set("max-forwards", String(left - 1));
  // Of several, none is valid.
  if (headers.get("traceparent")?.includes(",")) headers.delete("traceparent");
  for (const [name, value] of own) headers.set(name, value);
  // The runtime has taken the caller's as the parent, and adds its own.
  for (const name of tracingHeaders()) headers.delete(name);
  return headers;
}

function mapCookie(cookie: string, map: ReverseMap): string {
  const [pair, ...attributes] = cookie.split(";");
  const mapped = attributes.flatMap((attribute) => {
    const [, name = "", value = ""] = /^([^=]*)=(.*)$/s.exec(attribute) ?? [];
    const kind = name.trim().toLowerCase();
    if (kind === "domain" && map.isUpstreamDomain(value.trim())) return [];
    const path = kind === "path" && value.trim() && map.path(value.trim());
    return path ? `${name}=${path}` : attribute;
  });
  return [pair, ...mapped].join(";");
}

function mapValue(name: string, value: string, map: ReverseMap): string {
  switch (name) {
    case "location":
    case "content-location":
      return map.url(value);
    case "link":
      return value.replace(
        /(?<=<)[^<>]*(?=>)|(?<=;\s*anchor=")[^"]*/gi,
        (url) => map.url(url),
      );
    case "refresh":
      return value.replace(
        /^([\d.]+\s*[;,]\s*(?:url\s*=\s*)?['"]?)([^'"]+)/i,
        (_, start, url) => start + map.url(url),
      );
    case "set-cookie":
      return mapCookie(value, map);
    default:
      return map.text(value);
  }
}

/** The headers for the caller. `isDecoded` says that the runtime has decoded the body. */
export function responseHeaders(
  given: Headers,
  map: ReverseMap,
  isDecoded: boolean,
): Headers {
  const headers = new Headers();
  for (const [name, value] of endToEnd(given)) {
    if (ABOUT_UPSTREAM.test(name) || (isDecoded && OF_ENCODED.test(name))) {
      continue;
    }
    const mapped = mapValue(name, value, map);
    // A type's `charset=utf-8` is no copy of the same pair in the query.
    const isLeak = name !== "content-type" &&
      (map.showsQuery(mapped) || map.showsHost(mapped));
    if (!isLeak) headers.append(name, mapped);
  }
  const etag = headers.get("etag");
  if (isDecoded && etag?.startsWith('"')) headers.set("etag", `W/${etag}`);
  return headers;
}
