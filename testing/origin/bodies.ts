/** The bodies of a request and its response, tied to their exchange. */

import { KiB, MiB } from "../../io/chunks/bytes.ts";
import type { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import { noop, onAbort } from "../../io/time/scheduling.ts";
import type { Exchange } from "../relay/exchange.ts";

/** More than the window that `Deno.serve` gives an HTTP/2 stream. */
const PAST_THE_WINDOW = 2 * MiB;

/**
 * The request's body, counted as it is read. It fails when `signal` aborts.
 *
 * Unread HTTP/2 data uses up the window of the whole connection, so a stalled
 * upload would starve the others. With `readAhead` it is taken from the origin
 * all the same, while the relay withholds that one stream's window.
 */
export function uploadOf(
  body: ReadableStream<Uint8Array>,
  signal: AbortSignal,
  readAhead: boolean,
  count: (bytes: number) => void,
): ReadableStream<Uint8Array> {
  let reader: ChunkReader | undefined;
  return new ReadableStream<Uint8Array>({
    async pull(controller) {
      const chunk = await (reader ??= openReader(body, { signal })).take();
      if (!chunk) return controller.close();
      count(chunk.length);
      controller.enqueue(chunk);
    },
    cancel: () => reader?.close(),
  }, {
    highWaterMark: readAhead ? PAST_THE_WINDOW : 0,
    size: (chunk) => chunk.length,
  });
}

/**
 * The response's body, which waits at each byte where a fault is due until the
 * relay has sent all before it. `source` is closed when the exchange ends.
 */
export function downloadOf(
  source: Uint8Array | ChunkReader,
  exchange: Exchange,
  failed: (error: unknown) => void,
): ReadableStream<Uint8Array> {
  const reader = source instanceof Uint8Array ? openReader(source) : source;
  const close = () => reader.close().catch(noop);
  onAbort(exchange.watchdog.signal, close);
  let offset = 0;
  let cancelled = false;
  return new ReadableStream<Uint8Array>({
    async pull(controller) {
      try {
        await exchange.proceed(offset);
        const room = Math.min(exchange.nextCue() - offset, 256 * KiB);
        const chunk = await reader.take(room);
        // A stall may have begun while the source was silent.
        if (exchange.stopped) await exchange.proceed();
        if (!chunk) return controller.close();
        offset += chunk.length;
        controller.enqueue(chunk);
      } catch (error) {
        if (exchange.ended === "complete") return controller.close();
        if (!exchange.ended && !cancelled) failed(error);
        throw error;
      }
    },
    cancel() {
      cancelled = true;
      return close();
    },
  }, { highWaterMark: 0 });
}
