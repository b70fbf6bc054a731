/** The web-stream and iterator faces of readers and writers. */

import type { ByteWriter } from "../types.ts";
import type { Bytes } from "./bytes.ts";
import type { Chunk } from "./chunk_source.ts";
import { noop, onAbort } from "../time/scheduling.ts";

/** What these need of a `ChunkReader`, which has the contracts. */
interface Input {
  borrow(max: number): Promise<Chunk>;
  take(): Promise<Bytes | null>;
  fill(buffer: Uint8Array): Promise<Chunk>;
  close(): Promise<void>;
  abort(reason: unknown): Promise<void>;
}

/** A byte stream that reads only on demand and closes `reader` on any exit. */
export function byteStreamOf(
  reader: Input,
  start: (controller: ReadableByteStreamController) => void = noop,
): ReadableStream<Bytes> {
  return new ReadableStream({
    type: "bytes",
    start,
    async pull(controller) {
      const view = controller.byobRequest?.view;
      const wanted = view?.byteLength;
      // The source can have a whole buffer to fill, and give its memory back.
      const lent = wanted && wanted === view.buffer.byteLength ? wanted : 0;
      let chunk;
      try {
        chunk = await (lent
          ? reader.fill(new Uint8Array(view!.buffer))
          : wanted
          ? reader.borrow(wanted)
          : reader.take());
      } catch (error) {
        await reader.abort(error);
        throw error;
      }
      if (chunk === null) {
        await reader.close();
        controller.close();
        if (lent) respondInPlace(controller, new Uint8Array(), lent);
        else controller.byobRequest?.respond(0);
      } else if (lent) respondInPlace(controller, chunk, lent);
      else if (wanted) {
        const request = controller.byobRequest!;
        const { buffer, byteOffset } = request.view!;
        new Uint8Array(buffer, byteOffset).set(chunk);
        request.respond(chunk.length);
      } else controller.enqueue(chunk as Bytes);
    },
    cancel: (reason) => reader.abort(reason),
  }, Object.create(null));
}

/** Answers a BYOB read whose buffer, of `size` bytes, may have been moved. */
function respondInPlace(
  { byobRequest }: ReadableByteStreamController,
  chunk: Uint8Array,
  size: number,
): void {
  if (chunk.byteOffset > 0 || chunk.buffer.byteLength !== size) {
    const whole = new Uint8Array(size);
    whole.set(chunk);
    chunk = whole.subarray(0, chunk.length);
  }
  byobRequest?.respondWithNewView(chunk as Bytes);
}

/**
 * An iterator that closes `reader` on any exit. Unlike a generator, it answers
 * `return()` while a `next()` is pending.
 */
export function chunkIteratorOf(
  reader: Input,
): AsyncIterableIterator<Bytes> {
  let done = false;
  const finish = async (): Promise<IteratorResult<Bytes>> => {
    done = true;
    await reader.close();
    return { done, value: undefined };
  };
  const onChunk = (value: Bytes | null) =>
    value ? { done: false as const, value } : finish();
  const onError = async (error: unknown) => {
    if (done) return finish();
    done = true;
    await reader.abort(error);
    throw error;
  };
  return {
    next: () => done ? finish() : reader.take().then(onChunk, onError),
    return: finish,
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

/** A web stream whose close and abort reach `writer`. */
export function writableStreamOf(
  writer: ByteWriter,
): WritableStream<Uint8Array> {
  return new WritableStream({
    // `abort` below is held back until a pending write ends; the signal is not.
    start({ signal }) {
      onAbort(signal, () => writer.abort(signal.reason));
    },
    async write(chunk) {
      try {
        await writer.write(chunk);
      } catch (error) {
        await writer.abort(error);
        throw error;
      }
    },
    close: () => writer.close(),
    abort: (reason) => writer.abort(reason),
  });
}
