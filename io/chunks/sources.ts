/** Makes a supply of each kind of `Source`, trusting none of them. */

import type { Reader, Source } from "../types.ts";
import { KiB } from "./bytes.ts";
import { describe, hasMethod } from "../checks/check.ts";
import { closeResource } from "./closing.ts";
import { withLeftovers } from "./leftovers.ts";
import {
  attempt,
  breathe,
  isPromise,
  linger,
  noop,
} from "../time/scheduling.ts";
import { chunkOf, StepWaiter } from "./step_waiter.ts";
import { suppliers, type Supply } from "./chunk_source.ts";

/** So many reads or writes of 0 bytes in a row are taken for a bug. */
export const MAX_IDLE_CALLS = 1000;

/** Tells what kind of source it is, or throws a `TypeError` that helps. */
export function supplyOf(source: Source): Supply {
  if (typeof source !== "object" || source === null) throw notASource(source);
  const supplier = suppliers.get(source);
  if (supplier) return supplier();
  if (source instanceof Uint8Array) return bytesSupply(source);
  if (source instanceof ReadableStream) return streamSupply(source);
  if (isBareReader(source)) return readerSupply(source as Reader);
  if (source instanceof Blob) return streamSupply(source.stream());
  if (Symbol.asyncIterator in source) {
    return iterableSupply(source[Symbol.asyncIterator](), source);
  }
  if (Symbol.iterator in source && !ArrayBuffer.isView(source)) {
    return iterableSupply(source[Symbol.iterator](), source);
  }
  if (!("bodyUsed" in source)) throw notASource(source);
  if (source.bodyUsed) {
    throw new TypeError("Cannot read the body: it has been used already");
  }
  const { body } = source;
  return body ? streamSupply(body) : bytesSupply(new Uint8Array());
}

/** Whether `source` is a `Reader` from outside this package. */
export function isBareReader(source: Source): boolean {
  // Node's streams have a `read` too, of another kind.
  return hasMethod(source, "read") && !hasMethod(source, "pipe") &&
    !suppliers.has(source);
}

function notASource(value: unknown): TypeError {
  const advice = typeof value === "string" || value instanceof URL
    ? "pass `new TextEncoder().encode(text)` for text, `await Deno.open(path)` for a file or `await fetch(url)` for a URL"
    : isPromise(value)
    ? "await it first"
    : "pass a Reader, a ReadableStream, an iterable of Uint8Array, a Uint8Array, a Blob, a Request or a Response";
  return new TypeError(`Cannot read from ${describe(value)}: ${advice}`);
}

function bytesSupply(bytes: Uint8Array): Supply {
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

function readerSupply(reader: Reader): Supply {
  let done = false;
  return {
    async fill(buffer) {
      for (let calls = 0; calls < MAX_IDLE_CALLS && !done; calls++) {
        if (calls > 0) await breathe();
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

function streamSupply(stream: ReadableStream<Uint8Array>): Supply {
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
    return linger(cancelled);
  };
  if (reader instanceof ReadableStreamDefaultReader) {
    const chunks = reader;
    const waiter = new StepWaiter();
    const next = () => waiter.wait(chunks.read());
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
  return {
    fill(buffer) {
      pending = true;
      return bytes.read(buffer).then(onResult, endOrThrow);
    },
    release,
    close,
  };
}

type AnyIterator = Iterator<unknown> | AsyncIterator<unknown>;

function iterableSupply(iterator: AnyIterator, owner: object): Supply {
  const supply = iteratorSupply(iterator, owner);
  // A generator or a Node stream goes on where it was; an array starts anew.
  const goesOn = iterator === owner || hasMethod(owner, "pipe");
  return goesOn ? withLeftovers(owner, supply) : supply;
}

function iteratorSupply(iterator: AnyIterator, owner: object): Supply {
  const waiter = new StepWaiter();
  return {
    next() {
      // A generator that has thrown says "done" next, which is not the end.
      if (waiter.failure) throw waiter.failure.error;
      let step;
      try {
        step = iterator.next();
      } catch (error) {
        waiter.failure = { error };
        throw error;
      }
      return isPromise(step) ? waiter.wait(step) : chunkOf(step);
    },
    close() {
      if (hasMethod(owner, "destroy")) owner.destroy();
      const returned = attempt(() => iterator.return?.());
      // A generator answers `return()` only after a pending `next()`.
      return waiter.isWaiting ? linger(returned) : returned;
    },
  };
}
