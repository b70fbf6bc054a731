import { checkOptions } from "../../io/checks/check.ts";
import type { Source } from "../../io/types.ts";
import { Batches } from "../iteration/batches.ts";
import type { BatchedIterable } from "../types.ts";
import {
  EventParser,
  type ReadEventsOptions,
  type ServerSentEvent,
} from "./event_parser.ts";

export type { ReadEventsOptions, ServerSentEvent };

/**
 * Reads a source as server-sent events, by the rules of the HTML standard. An
 * event is delivered at its blank line, so one that the input ends inside never
 * is. An event past `maxLength` is a `LimitError`, after the events before it.
 *
 * To make the request too, and to reconnect, use `fetchEvents`.
 *
 * @example Read two events and drop half of a third
 * ```ts
 * import { readEvents } from "@sluice/io/boundary";
 * import { assertEquals } from "@std/assert";
 *
 * const body = new Response(
 *   "id: 7\ndata: a\ndata: b\n\nevent: done\ndata:\n\ndata: cut o",
 * );
 * assertEquals(await Array.fromAsync(readEvents(body)), [
 *   { type: "message", data: "a\nb", id: "7" },
 *   { type: "done", data: "", id: "7" },
 * ]);
 * ```
 *
 * @param source What to read from. It is closed however the loop ends.
 * @param options The cap and time limits.
 * @returns The events, one by one or with `batches()` in arrays.
 */
export function readEvents(
  source: Source,
  options: ReadEventsOptions = {},
): BatchedIterable<ServerSentEvent> {
  checkOptions(options);
  const parser = new EventParser(options.maxLength);
  return new Batches(parser.read(source, options), options.signal);
}
