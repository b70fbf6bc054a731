/** Checks the arguments of `fetch`, and keeps them so that they can be resent. */

import { checkFunction, hasMethod } from "../../io/checks/check.ts";
import { printable } from "../../io/checks/printable.ts";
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
const HANDLED = /^(method|headers|body|redirect|signal|onUploadProgress)$/;

/**
 * A copy of `init`. The checks are ours because the platform's errors quote the
 * value, and Deno empties one that has outer spaces and an inner line break.
 */
export function parseHeaders(init: HeadersInit = []): Headers {
  const headers = new Headers();
  const pairs = hasMethod(init, Symbol.iterator) ? init : Object.entries(init);
  for (const pair of pairs as Iterable<[string, unknown]>) {
    const [name, given] = pair;
    if (pair.length !== 2 || !TOKEN.test(name)) {
      throw new TypeError(
        "Cannot send the headers: each needs a valid name and one value",
      );
    }
    const value = String(given).replace(OUTER_SPACE, "");
    if (!FIELD_VALUE.test(value)) {
      throw new TypeError(
        `Cannot send the header ${name}: its value has a line break, a control character or a character beyond Latin-1`,
      );
    }
    headers.append(name, value);
  }
  return headers;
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

function restOf(init: ClientRequestInit): RequestInit | undefined {
  let rest: Record<string, unknown> | undefined;
  for (const [name, value] of Object.entries(init)) {
    if (!HANDLED.test(name) && !isSetting(name)) (rest ??= {})[name] = value;
  }
  return rest;
}

/** Throws for bad arguments. A stream body is locked by the time it returns. */
export function prepare(
  input: string | URL | Request,
  init: ClientRequestInit,
): PreparedRequest {
  const from = input instanceof Request ? input : undefined;
  const url = parseUrl(from?.url ?? input as string | URL);
  const given = init.method ?? from?.method;
  const method = given === undefined ? "GET" : parseMethod(given);
  const redirect = init.redirect ?? from?.redirect ?? "follow";
  if (!/^(follow|manual|error)$/.test(redirect)) {
    throw new TypeError(`redirect must be "follow", "manual" or "error"`);
  }
  const signal = (init.signal === undefined ? from?.signal : init.signal) ??
    undefined;

  const body = init.body ?? (from?.body && from);
  const hasBody = body !== undefined && body !== null;
  if (hasBody && (method === "GET" || method === "HEAD")) {
    throw new TypeError(`Cannot send a body with ${method}`);
  }
  const { onUploadProgress } = init;
  if (onUploadProgress) checkFunction("onUploadProgress", onUploadProgress);

  // Most requests have no headers, and are quicker without an empty set.
  const listed = init.headers ?? from?.headers;
  const hasUser = url.username !== "" || url.password !== "";
  const headers = listed || hasBody || hasUser
    ? parseHeaders(listed)
    : undefined;
  if (hasUser) moveCredentials(url, headers!);
  const upload = hasBody
    ? uploadOf(body, headers!, onUploadProgress)
    : undefined;
  const rest = restOf(init);
  return { url, method, headers, hasBody, upload, redirect, signal, rest };
}
