/** Checks the arguments of `fetch`, and keeps them so that they can be resent. */

import {
  checkFunction,
  checkOptions,
  hasMethod,
} from "../../io/checks/check.ts";
import { printable } from "../../io/checks/printable.ts";
import { carriesBody, optionsOf } from "../../io/platform/fetch/requests.ts";
import { checkLimits } from "../../io/time/limits.ts";
import { parseUrl, unescapeBytes } from "../rules/url.ts";
import type { PreparedRequest } from "../transport/call.ts";
import { uploadOf } from "../transport/upload.ts";
import { isSetting } from "../options/settings.ts";
import type { ClientRequestInit } from "../options/types.ts";

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const FIELD_VALUE = /^[\t -~\x80-\xff]*$/;
const OUTER_SPACE = /^[\t\n\r ]+|(?<![\t\n\r ])[\t\n\r ]+$/g;
const NORMALISED = /^(DELETE|GET|HEAD|OPTIONS|POST|PUT)$/i;
const FORBIDDEN = /^(CONNECT|TRACE|TRACK)$/i;
const HANDLED =
  /^(method|headers|body|duplex|redirect|signal|onUploadProgress)$/;

/**
 * A copy of `init`. The checks are ours because the platform's errors quote the
 * value, and Deno empties one that has outer spaces and an inner line break.
 */
export function parseHeaders(init: HeadersInit = []): Headers {
  const headers = new Headers();
  if (typeof init !== "object" || init === null) throw notHeaders();
  const cookies = [];
  const pairs = hasMethod(init, Symbol.iterator) ? init : Object.entries(init);
  for (const pair of pairs as Iterable<Iterable<string>>) {
    const [name, given, ...more] = typeof pair === "object" ? pair : [];
    if (
      name === undefined || !TOKEN.test(name) || more.length > 0 ||
      (pair as string[]).length === 1
    ) {
      throw notHeaders();
    }
    const value = String(given).replace(OUTER_SPACE, "");
    if (!FIELD_VALUE.test(value)) {
      throw new TypeError(
        `Cannot send the header ${name}: its value has a line break, a control character or a character beyond Latin-1`,
      );
    }
    // `Headers` would join them with a comma, which is part of a cookie.
    if (name.toLowerCase() === "cookie") cookies.push(value);
    else headers.append(name, value);
  }
  if (cookies.length > 0) {
    headers.set(
      "cookie",
      init instanceof Headers ? init.get("cookie")! : cookies.join("; "),
    );
  }
  return headers;
}

function notHeaders(): TypeError {
  return new TypeError(
    "Cannot send the headers: each needs a valid name and one value",
  );
}

function parseMethod(method: string): string {
  if (NORMALISED.test(method)) return method.toUpperCase();
  if (TOKEN.test(method) && !FORBIDDEN.test(method)) return method;
  throw new TypeError(`Cannot send the method "${printable(method)}"`);
}

/** Moves the user and password of `url` into a header, for its origin alone. */
function moveCredentials(url: URL, headers: Headers): void {
  const pair = unescapeBytes(`${url.username}:${url.password}`);
  if (!headers.has("authorization")) {
    headers.set("authorization", `Basic ${btoa(pair)}`);
  }
  url.username = url.password = "";
}

/** The options that are passed on to `fetch`, which are checked as it would. */
function restOf(
  init: ClientRequestInit,
  from: Request | undefined,
): RequestInit | undefined {
  const rest = from ? optionsOf(from) : {};
  if (init instanceof Request) Object.assign(rest, optionsOf(init));
  else {
    for (const name in init) {
      const value = init[name as keyof ClientRequestInit];
      const isOurs = HANDLED.test(name) || isSetting(name);
      if (!isOurs && value !== undefined) rest[name] = value;
    }
  }
  if (Object.keys(rest).length === 0) return undefined;
  new Request("http://localhost", rest);
  return rest;
}

/** Throws for bad arguments. A stream body is locked by the time it returns. */
export function prepare(
  input: string | URL | Request,
  init: ClientRequestInit,
): PreparedRequest {
  checkOptions(init);
  const from = input instanceof Request ? input : undefined;
  const url = parseUrl(from?.url ?? input as string | URL);
  const {
    method: given = from?.method,
    redirect = from?.redirect ?? "follow",
    headers: listed = from?.headers,
    signal: signalOrNull = from?.signal,
    onUploadProgress,
  } = init;
  const method = given === undefined ? "GET" : parseMethod(`${given}`);
  if (!/^(follow|manual|error)$/.test(redirect)) {
    throw new TypeError(`redirect must be "follow", "manual" or "error"`);
  }
  const signal = signalOrNull ?? undefined;
  if (signal !== undefined) checkLimits({ signal });
  if (onUploadProgress) checkFunction("onUploadProgress", onUploadProgress);
  const rest = restOf(init, from);

  const body = init instanceof Request
    ? bodyOf(init) ?? bodyOf(from)
    : init.body ?? bodyOf(from);
  const hasBody = body !== undefined;
  if (hasBody && (method === "GET" || method === "HEAD")) {
    throw new TypeError(`Cannot send a body with ${method}`);
  }

  // Most requests have no headers, and are quicker without an empty set.
  const hasUser = url.username !== "" || url.password !== "";
  const headers = listed !== undefined || hasBody || hasUser
    ? parseHeaders(listed)
    : undefined;
  if (hasUser) moveCredentials(url, headers!);
  const upload = hasBody
    ? uploadOf(body, headers!, onUploadProgress)
    : undefined;
  return { url, method, headers, hasBody, upload, redirect, signal, rest };
}

/** `request`, to stand for its body, if it has one. */
function bodyOf(request: Request | undefined): Request | undefined {
  if (!request || !carriesBody(request)) return undefined;
  if (!request.bodyUsed) return request;
  throw new TypeError(
    "Cannot send the Request: its body has been used already",
  );
}
