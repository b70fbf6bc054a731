/** The bodies of a request and its response, tied to their transaction. */

import { KiB, MiB } from "../../io/chunks/bytes.ts";
import type { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import { noop, onAbort } from "../../io/time/scheduling.ts";
import { flipFirst } from "../proxy/link.ts";
import type { Transaction } from "../proxy/transaction.ts";

/** More than the window that `Deno.serve` gives an HTTP/2 stream. */
const READ_AHEAD = 2 * MiB;

/**
 * The request's body, which is cut at each byte where a fault is due, and waits
 * while it is stalled. It fails when `signal` aborts.
 *
 * Unread HTTP/2 data uses up the window of the whole connection, so a stalled
 * upload would starve the others. With `readAhead` it is taken from the origin
 * all the same, while the proxy withholds that one stream's window.
 */
export function requestBody(
  body: ReadableStream<Uint8Array>,
  transaction: Transaction,
  signal: AbortSignal,
  readAhead: boolean,
): ReadableStream<Uint8Array> {
  let reader: ChunkReader | undefined;
  let reading: Promise<void> | undefined;
  let ended = false;
  let taken = 0;
  const chunks: Uint8Array[] = [];
  // A failure stays in `reading`, for whoever reads next.
  const read = () =>
    reading ??= (reader ??= openReader(body, { signal })).take().then(
      (chunk) => {
        if (chunk) chunks.push(chunk);
        else ended = true;
        taken += chunk?.length ?? 0;
        reading = undefined;
      },
    );
  const isHeld = () => !transaction.ended && transaction.stopped("up");
  async function absorb(): Promise<void> {
    while (
      readAhead && isHeld() && !ended &&
      taken - transaction.received < READ_AHEAD
    ) await read();
  }
  absorb().catch(noop);
  return new ReadableStream<Uint8Array>({
    async pull(controller) {
      while (isHeld() || (chunks.length === 0 && !ended)) {
        absorb().catch(noop);
        await (isHeld() ? transaction.proceed("up").catch(noop) : read());
      }
      if (transaction.ended === "aborted") {
        throw new DOMException("The request was aborted", "AbortError");
      }
      const chunk = chunks.shift();
      if (!chunk) return controller.close();
      const room = transaction.nextUploadOffset(transaction.received) -
        transaction.received;
      if (chunk.length > room) chunks.unshift(chunk.slice(room));
      const part = chunk.subarray(0, room);
      controller.enqueue(part);
      transaction.receive(part.length);
    },
    cancel: () => reader?.close(),
  }, { highWaterMark: 0 });
}

/**
 * The response's body, which waits at each byte where a fault is due until the
 * proxy has sent all before it. `source` is closed when the transaction ends.
 */
export function responseBody(
  source: Uint8Array | ChunkReader,
  announced: number,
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
        await transaction.proceed("down", offset);
        const room = transaction.nextFaultOffset() - offset;
        const chunk = await reader.take(Math.min(room, 256 * KiB));
        // A stall may have begun while the source was silent.
        if (transaction.stopped("down")) await transaction.proceed("down");
        // At an early end, an older `Deno.serve` drops what it has not sent.
        if (!chunk && offset < announced) await transaction.untilSent(offset);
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
