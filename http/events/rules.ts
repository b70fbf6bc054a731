/** Is this an event stream, how is it resumed, and when? */

import { quoteLabel } from "../../cursor/encoding/labels.ts";
import { cannotFetch, statusError } from "../rules/failures.ts";
import type { RetryPolicy } from "../rules/retry.ts";

/** Why `response` holds no events, if it does not. */
export function refusalOf(response: Response, url: URL): Error | undefined {
  if (!response.ok) return statusError(response, url);
  const type = response.headers.get("content-type");
  if (/^text\/event-stream\s*($|[;,])/i.test(type ?? "")) return undefined;
  const found = type ? `Content-Type ${quoteLabel(type)}` : "no Content-Type";
  return new TypeError(
    cannotFetch(
      url,
      `the server answered with ${found}, not text/event-stream`,
    ),
  );
}

/** The value of `Last-Event-ID`: UTF-8, with a character for each byte. */
export function headerOfId(id: string, url: URL): string {
  const bytes = new TextEncoder().encode(id);
  if (bytes.some((byte) => (byte < 0x20 && byte !== 0x09) || byte === 0x7f)) {
    const why = "the last event's id has a control character";
    throw new TypeError(cannotFetch(url, `${why}, which no header can hold`));
  }
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
}

/**
 * The wait before a reconnection. `asked` is the server's `retry` field, which
 * is never undercut. `fruitless` counts the connections in a row that brought no
 * event, and `random` is from 0 to 1.
 */
export function reconnectDelay(
  { delay, maxDelay }: RetryPolicy,
  { asked, fruitless, random }: {
    asked: number | undefined;
    fruitless: number;
    random: number;
  },
): number {
  const doublings = Math.min(Math.max(fruitless - 1, 0), 64);
  if (asked !== undefined && doublings === 0) return asked;
  const full = (asked || delay) * 2 ** doublings;
  return Math.max(asked ?? 0, Math.min(full, maxDelay) * (1 - random / 2));
}
