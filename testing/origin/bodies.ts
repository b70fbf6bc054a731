/** The bodies of a request and its response, tied to their transaction. */

import { KiB, MiB } from "../../io/chunks/bytes.ts";
import type { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import { noop, onAbort } from "../../io/time/scheduling.ts";
import { flipFirst } from "../proxy/pipe.ts";
import type { Transaction } from "../proxy/transaction.ts";

/** More than the window that `Deno.serve` gives an HTTP/2 stream. */
const READ_AHEAD = 2 * MiB;

/**
 * The request's body, counted as it is read. It fails when `signal` aborts.
 *
 * Unread HTTP/2 data uses up the window of the whole connection, so a stalled
 * upload would starve the others. With `readAhead` it is taken from the origin
 * all the same, while the proxy withholds that one stream's window.
 */
export function requestBody(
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
    highWaterMark: readAhead ? READ_AHEAD : 0,
    size: (chunk) => chunk.length,
  });
}

/**
 * The response's body, which waits at each byte where a fault is due until the
 * proxy has sent all before it. `source` is closed when the transaction ends.
 */
export function responseBody(
  source: Uint8Array | ChunkReader,
  transaction: Transaction,
  failed: (error: unknown) => void,
): ReadableStream<Uint8Array> {
  const reader = source instanceof Uint8Array ? openReader(source) : source;
  const close = () => reader.close().catch(noop);
  onAbort(transaction.watchdog.signal, close);
  let offset = 0;
  let cancelled = false;
  return new ReadableStream<Uint8Array>({
    async pull(controller) {
      try {
        await transaction.proceed(offset);
        const room = transaction.nextFaultOffset() - offset;
        const chunk = await reader.take(Math.min(room, 256 * KiB));
        // A stall may have begun while the source was silent.
        if (transaction.stopped) await transaction.proceed();
        if (!chunk) return controller.close();
        offset += chunk.length;
        controller.enqueue(transaction.flip ? flipFirst(chunk) : chunk);
        transaction.flip = false;
      } catch (error) {
        if (transaction.ended === "complete") return controller.close();
        if (transaction.live && !cancelled) failed(error);
        throw error;
      }
    },
    cancel() {
      cancelled = true;
      return close();
    },
  }, { highWaterMark: 0 });
}
