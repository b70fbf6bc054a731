/** Makes a chunk source of each kind of `Source`, trusting none of them. */

import type { Reader, Source } from "../types.ts";
import { KiB } from "./bytes.ts";
import { describe, hasMethod } from "../checks/check.ts";
import { fromNode, isAdaptedSocket } from "../platform/node/streams.ts";
import { closeResource } from "./closing.ts";
import { withLeftovers } from "./leftovers.ts";
import {
  isPromise,
  noop,
  promiseTry,
  settleWithin,
  yieldIfDue,
} from "../time/scheduling.ts";
import { type Chunk, type ChunkSource, chunkSources } from "./chunk_source.ts";

/** So many reads or writes of 0 bytes in a row are taken for a bug. */
export const MAX_IDLE_CALLS = 1000;

/** Tells what kind of source it is, or throws a `TypeError` that helps. */
export function toChunkSource(source: Source): ChunkSource {
  if (typeof source !== "object" || source === null) throw notASource(source);
  const makeSource = chunkSources.get(source);
  if (makeSource) return makeSource();
  if (source instanceof Uint8Array) return bytesSource(source);
  if (source instanceof ReadableStream) return streamSource(source);
  const reader = fromNode(source);
  if (isAdaptedSocket(reader)) {
    return withLeftovers(reader, readerSource(reader as Reader));
  }
  if (isBareReader(reader)) return readerSource(reader as Reader);
  if (source instanceof Blob) return streamSource(source.stream());
  if (Symbol.asyncIterator in source) {
    return iterableSource(source[Symbol.asyncIterator](), source);
  }
  if (Symbol.iterator in source && !ArrayBuffer.isView(source)) {
    return iterableSource(source[Symbol.iterator](), source);
  }
  if (!("bodyUsed" in source)) throw notASource(source);
  if (source.bodyUsed) {
    throw new TypeError("Cannot read the body: it has been used already");
  }
  const { body } = source;
  return body ? streamSource(body) : bytesSource(new Uint8Array());
}

/** Whether `source` is a `Reader` from outside this package. */
export function isBareReader(source: Source): boolean {
  // Node's streams have a `read` too, of another kind.
  return hasMethod(source, "read") && !hasMethod(source, "pipe") &&
    !chunkSources.has(source);
}

function notASource(value: unknown): TypeError {
  const advice = typeof value === "string" || value instanceof URL
    ? "pass `new TextEncoder().encode(text)` for text, `await Deno.open(path)` for a file or `await fetch(url)` for a URL"
    : isPromise(value)
    ? "await it first"
    : "pass a Reader, a ReadableStream, an iterable of Uint8Array, a Uint8Array, a Blob, a Request or a Response";
  return new TypeError(`Cannot read from ${describe(value)}: ${advice}`);
}

/** The chunk in a step of an iterator, or in the result of a stream's read. */
function chunkOf({ done, value }: { done?: boolean; value?: unknown }): Chunk {
  if (done) return null;
  if (value instanceof Uint8Array) return value;
  const advice = typeof value === "string"
    ? "; pass the bytes before they are decoded, or `stream.pipeThrough(new TextEncoderStream())`"
    : "";
  throw new TypeError(
    `Cannot read: the source gave ${
      describe(value)
    }, not a Uint8Array${advice}`,
  );
}

function bytesSource(bytes: Uint8Array): ChunkSource {
  let offset = 0;
  return {
    next(max) {
      if (offset >= bytes.length) return null;
      const size = max === Infinity ? 64 * KiB : max;
      return bytes.subarray(offset, offset += size);
    },
    close: noop,
  };
}

function readerSource(reader: Reader): ChunkSource {
  let done = false;
  return {
    async fill(buffer) {
      for (let calls = 0; calls < MAX_IDLE_CALLS && !done; calls++) {
        if (calls > 0) await yieldIfDue();
        const count = await reader.read(buffer);
        if (count === null) return null;
        if (!Number.isInteger(count) || count < 0 || count > buffer.length) {
          throw new RangeError(
            `Cannot read: read() returned ${describe(count)} ` +
              `for a buffer of ${buffer.length} bytes`,
          );
        }
        if (count > 0) return buffer.subarray(0, count);
      }
      throw new Error(
        `Cannot read: no progress, read() returned 0 ${MAX_IDLE_CALLS} times in a row`,
      );
    },
    release: () => void (done = true),
    close() {
      done = true;
      return closeResource(reader);
    },
  };
}

function streamSource(stream: ReadableStream<Uint8Array>): ChunkSource {
  if (stream.locked) {
    throw new TypeError(
      "Cannot read the stream: it is locked by another reader",
    );
  }
  let reader: ReadableStreamBYOBReader | ReadableStreamDefaultReader;
  try {
    reader = stream.getReader({ mode: "byob" });
  } catch {
    reader = stream.getReader();
  }
  const release = () => reader.releaseLock();
  const close = (reason: unknown) => {
    // An errored stream rejects the cancel, and a branch of `tee()` or
    // `clone()` does not answer until the other is cancelled too.
    const cancelled = reader.cancel(reason).catch(noop);
    release();
    return settleWithin(cancelled);
  };
  if (reader instanceof ReadableStreamDefaultReader) {
    const chunks = reader;
    const next = () => chunks.read().then(chunkOf);
    return withLeftovers(stream, { next, release, close });
  }

  // A byte stream that closes without answering its `byobRequest` leaves the
  // read pending for ever. Releasing the lock rejects that read, but is costly,
  // so a read that was answered gets one more turn to say so.
  const bytes = reader;
  let ended = false;
  let pending = false;
  bytes.closed.then(noop).then(() => {
    ended = true;
    if (pending) release();
  }, noop);
  const onResult = (result: ReadableStreamReadResult<Uint8Array>) => {
    pending = false;
    return chunkOf(result);
  };
  const endOrThrow = (error: unknown) => ended ? null : Promise.reject(error);
  const fill = (buffer: Uint8Array) => {
    pending = true;
    return bytes.read(buffer).then(onResult, endOrThrow);
  };
  return withLeftovers(stream, { fill, release, close });
}

type AnyIterator = Iterator<unknown> | AsyncIterator<unknown>;

function iterableSource(iterator: AnyIterator, owner: object): ChunkSource {
  const chunkSource = iteratorSource(iterator, owner);
  // A generator or a Node stream continues where it was; an array starts anew.
  const goesOn = iterator === owner || hasMethod(owner, "pipe");
  return goesOn ? withLeftovers(owner, chunkSource) : chunkSource;
}

function iteratorSource(iterator: AnyIterator, owner: object): ChunkSource {
  let isWaiting = false;
  let failure: { error: unknown } | undefined;
  const onStep = (step: IteratorResult<unknown>) => {
    isWaiting = false;
    return chunkOf(step);
  };
  const onError = (error: unknown) => {
    isWaiting = false;
    failure = { error };
    throw error;
  };
  return {
    next() {
      // A generator that has thrown says "done" next, which is not the end.
      if (failure) throw failure.error;
      try {
        const step = iterator.next();
        isWaiting = isPromise(step);
        return isPromise(step)
          ? Promise.resolve(step).then(onStep, onError)
          : chunkOf(step);
      } catch (error) {
        return onError(error);
      }
    },
    close() {
      if (hasMethod(owner, "destroy")) owner.destroy();
      const returned = promiseTry(() => iterator.return?.());
      // A generator answers `return()` only after a pending `next()`.
      return isWaiting ? settleWithin(returned) : returned;
    },
  };
}
