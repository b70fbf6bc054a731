import type { ServerSentEvent } from "../../boundary/formats/event_parser.ts";
import { capOf, checkChoice } from "../../boundary/iteration/arguments.ts";
import { Batches } from "../../boundary/iteration/batches.ts";
import type { BatchedIterable } from "../../boundary/types.ts";
import { checkOptions, describe } from "../../io/checks/check.ts";
import { acquireClient } from "../client/acquire_client.ts";
import { clientStates } from "../client/create_client.ts";
import { prepare } from "../client/request.ts";
import type { ClientRequestInit } from "../options/types.ts";
import { checkHttp } from "../rules/url.ts";
import type { PreparedRequest } from "../transport/call.ts";
import { type EventSettings, EventStream } from "./event_stream.ts";
import type { FetchEventsOptions } from "./types.ts";

export type { BatchedIterable, FetchEventsOptions, ServerSentEvent };

/** With the usual delays, so many retries outlast a restart of half a minute. */
const RECONNECT_LIMIT = 10;

/**
 * Requests a stream of server-sent events, with any method, headers and body.
 *
 * A GET reconnects after an end, a cut or an `idleTimeout`, with the
 * `Last-Event-ID` of the last whole event, until the server answers 204. It
 * obeys `retry:`, backs off, and fails when ten retries in a row, or as many as
 * `retry` says, have brought neither an event nor a comment. A POST is not
 * repeated unless you allow it: its end ends the loop, and its cut is a
 * `TruncatedError`.
 *
 * An error status is an `HttpError`, and another content type a `TypeError`. The
 * request is sent when the loop starts, and leaving it closes the connection.
 *
 * @example Resume after a cut
 * ```ts
 * import { fetchEvents } from "@sluice/io/http";
 * import { serveFaults } from "@sluice/io/testing";
 * import { assertEquals } from "@std/assert";
 *
 * const events = ["id: 1\ndata: one\n\n", "id: 2\ndata: two\n\n"];
 * await using server = serveFaults({
 *   handler(request) {
 *     const rest = events.slice(Number(request.headers.get("last-event-id")));
 *     if (rest.length === 0) return new Response(null, { status: 204 });
 *     const headers = { "content-type": "text/event-stream" };
 *     return new Response(rest.join(""), { headers });
 *   },
 *   faults: [{ at: 25, effect: "close" }],
 * });
 *
 * const found = [];
 * for await (const { data } of fetchEvents(server.url)) found.push(data);
 * assertEquals(found, ["one", "two"]);
 * ```
 *
 * @param url Where the events come from.
 * @param options The request, the client and its limits, and how to resume.
 * @returns The events, one by one or with `batches()` in arrays.
 */
export function fetchEvents(
  url: string | URL | Request,
  options: FetchEventsOptions = {},
): BatchedIterable<ServerSentEvent> {
  checkOptions(options);
  const { client: _, reconnect, lastEventId, maxLength, ...init } = options;
  checkChoice("reconnect", reconnect, [true, false]);
  if (lastEventId !== undefined && typeof lastEventId !== "string") {
    throw new TypeError(
      `lastEventId must be a string, not ${describe(lastEventId)}`,
    );
  }
  const cap = capOf({ maxLength });
  const borrowed = acquireClient(options);
  let request: PreparedRequest | undefined;
  try {
    request = prepare(url, init as ClientRequestInit);
    checkHttp(request.url);
    if (reconnect && request.upload?.once) {
      throw new TypeError(
        "Cannot reconnect with a stream as the body: pass a function that makes one",
      );
    }
  } catch (error) {
    request?.upload?.once?.release();
    borrowed.release();
    throw error;
  }
  const headers = new Headers(request.headers);
  const settings: EventSettings = {
    reconnect: reconnect ?? (request.method === "GET" || undefined),
    reconnectLimit: setsLimit(options)
      ? borrowed.settings.retry.limit
      : RECONNECT_LIMIT,
    lastEventId: lastEventId ?? idIn(headers),
    maxLength: cap.maxLength,
  };
  headers.delete("last-event-id");
  if (!headers.has("accept")) headers.set("accept", "text/event-stream");
  const stream = new EventStream(borrowed, { ...request, headers }, settings);
  return new Batches(stream, request.signal);
}

/** Whether the call or its client says how many retries there may be. */
function setsLimit({ retry, client }: FetchEventsOptions): boolean {
  return [retry, client && clientStates.get(client)?.options.retry]
    .some((given) =>
      (typeof given === "object" ? given?.limit : given) !== undefined
    );
}

function idIn(headers: Headers): string {
  const value = headers.get("last-event-id") ?? "";
  return new TextDecoder().decode(
    Uint8Array.from(value, (c) => c.charCodeAt(0)),
  );
}
