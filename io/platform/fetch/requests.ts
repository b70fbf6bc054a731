/** What a `Request` carries without showing it. */

import { ownSymbol, runtimeName } from "../runtime.ts";
import type { RuntimeInit } from "./connections.ts";

interface DenoRequest {
  body: { source: unknown } | null;
  clientRid: number | null;
}

/** The options that a `Request` shows, each with its default. */
const OPTIONS = {
  cache: /^default$/,
  credentials: /^same-origin$/,
  integrity: /^$/,
  keepalive: /^false$/,
  // Only the browser itself may navigate.
  mode: /^(cors|navigate)$/,
  referrer: /^about:client$/,
  referrerPolicy: /^$/,
  cf: /^null$/,
};

/** The options that `request` was made with, but for those that all have. */
export function optionsOf(request: Request): RuntimeInit {
  const options: RuntimeInit = {};
  for (const [name, isDefault] of Object.entries(OPTIONS)) {
    const value = request[name as keyof Request];
    if (value === undefined) continue;
    if (typeof value === "object" || !isDefault.test(`${value}`)) {
      options[name] = value;
    }
  }
  const dispatcher = ownSymbol(request, "dispatcher");
  if (dispatcher) options.dispatcher = dispatcher;
  const rid = ownSymbol<DenoRequest>(request, "request")?.clientRid;
  if (typeof rid === "number") {
    // A second handle on the caller's client, which stays theirs to close.
    options.client = Reflect.construct(Deno.HttpClient, [rid]);
  }
  return options;
}

/** Whether `request` has a body, which may be empty. */
export function carriesBody(request: Request): boolean {
  if (/^(GET|HEAD)$/.test(request.method)) return false;
  // In Bun, a look at `body` turns any body into a stream. Firefox has no `body`.
  return (runtimeName() === "Bun" && isFixedInBun(request)) ||
    request.body !== null;
}

function isFixedInBun(request: Request): boolean {
  const { Bun } = globalThis as unknown as {
    Bun: { inspect(value: unknown): string };
  };
  return /^ {2}(Blob|File\w*|FormData) \(/m.test(Bun.inspect(request));
}

/**
 * Takes the body of `request` if it is at hand, as a string, bytes, a blob or a
 * form is. A stream, or a body that cannot be told from one, is left alone.
 */
export function takeFixedBody(request: Request): Promise<Blob> | undefined {
  switch (runtimeName()) {
    case "Deno":
      return ownSymbol<DenoRequest>(request, "request")?.body?.source == null
        ? undefined
        : request.blob();
    case "Bun":
      return isFixedInBun(request) ? request.blob() : undefined;
    case "workerd":
      return undefined;
  }
  try {
    // The Fetch standard allows this mode for every body but a stream.
    return new Request(request, { method: "POST", mode: "no-cors" }).blob();
  } catch {
    return undefined;
  }
}

/** The length of a stream, where the runtime knows it and would send it. */
export function knownLength(body: unknown): number | undefined {
  if (runtimeName() !== "workerd") return undefined;
  const stream = body instanceof Request ? body.body : body;
  const length = stream instanceof ReadableStream
    ? ownSymbol<bigint>(stream, "length", ReadableStream.prototype)
    : undefined;
  return length === undefined ? undefined : Number(length);
}

/** Whether something has read from `stream`, a web stream or one of Node's. */
export function isDisturbed(stream: object): boolean {
  if (!(stream instanceof ReadableStream)) {
    return !!(stream as { readableDidRead?: boolean }).readableDidRead;
  }
  try {
    // The standard has no other way to ask. This neither locks nor reads it.
    new Response(stream);
    return false;
  } catch {
    return !stream.locked;
  }
}
