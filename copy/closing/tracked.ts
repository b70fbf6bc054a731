/** Puts a `CloseTracker` in front of each kind of thing that can be closed. */

import { inheritContentType } from "../../io/chunks/content_type.ts";
import { hasMethod } from "../../io/checks/check.ts";
import { ChunkWriter } from "../../io/chunks/chunk_writer.ts";
import { type ChunkSink, chunkSinks } from "../../io/chunks/chunk_sink.ts";
import { writableStreamOf } from "../../io/chunks/web_streams.ts";
import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { passThrough } from "../../io/chunks/pass_through.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import { fromNode } from "../../io/platform/node/streams.ts";
import { noop, promiseTry } from "../../io/time/scheduling.ts";
import { toChunkSink } from "../../io/chunks/sinks.ts";
import { toChunkSource } from "../../io/chunks/sources.ts";
import { chunkSources } from "../../io/chunks/chunk_source.ts";
import type {
  ByteWriter,
  Reader,
  SignalOptions,
  Sink,
  Source,
} from "../../io/types.ts";
import { Duplex } from "../connections/duplex.ts";
import type { Connection } from "../connections/types.ts";
import { extend } from "../extend.ts";
import { withDeadline } from "../timeouts/with_deadline.ts";
import { closeOnce } from "./close_once.ts";
import type { CloseTracker } from "./close_tracker.ts";

/** Something that knows whether it has been closed. */
export interface CloseState extends AsyncDisposable {
  /** Whether it has been aborted, or a close has got past the hook. */
  readonly closed: boolean;
  /** Resolves once a close or an abort is over, whether or not it failed. */
  whenClosed(options?: SignalOptions): Promise<void>;
  /** Asks the hook, then closes what is wrapped. Closing twice is harmless. */
  close(): Promise<void>;
}

/** A wrapper with the faces that suit `target`, whose every close is tracked. */
export function tracked(
  given: unknown,
  tracker: CloseTracker,
  signal: AbortSignal | undefined,
): CloseState {
  const target = fromNode(given);
  const writes = target instanceof WritableStream ||
    (hasMethod(target, "write") && !hasMethod(target, "pipe"));
  if (writes && hasMethod(target, "read")) {
    const inner = new Duplex(target as Connection, { signal }, {
      onEnd: (reason, ended) => tracker.aborted(reason, ended),
    });
    const state = withWriting(
      withReading(stateOf(inner, tracker), inner),
      inner,
    );
    extend(state, { closeWrite: () => inner.closeWrite() });
    return passThrough(state, inner);
  }
  if (writes) {
    const inner = writerOf(toChunkSink(target as Sink), tracker, signal);
    return passThrough(withWriting(stateOf(inner, tracker), inner), target);
  }
  if (isOnlyClosable(target)) {
    const close = () => closeOnce(target as object);
    const chunkSink = { write: noop, close, abort: close };
    return stateOf(writerOf(chunkSink, tracker, signal), tracker);
  }
  const chunkSource = toChunkSource(target as Source);
  const inner = new ChunkReader({
    ...chunkSource,
    close(reason: unknown) {
      // Through a reader, which bounds the wait for a source that is stuck.
      let closed = new ChunkReader(chunkSource).abort(reason);
      // An iterable, such as a listener, may need more than its iterator's end.
      if (hasMethod(target, "close") && !hasMethod(target, "read")) {
        closed = closed.finally(() => closeOnce(target));
      }
      tracker.aborted(reason, closed);
      return closed;
    },
  }, { signal });
  const state = withReading(stateOf(inner, tracker), inner);
  return passThrough(
    inheritContentType(state, target as Source),
    target,
    inner,
  );
}

function isOnlyClosable(target: unknown): boolean {
  const reads = ["read", Symbol.iterator, Symbol.asyncIterator];
  const closes = ["close", Symbol.dispose, Symbol.asyncDispose];
  const has = (name: PropertyKey) => hasMethod(target, name);
  return !reads.some(has) && closes.some(has);
}

function writerOf(
  chunkSink: ChunkSink,
  tracker: CloseTracker,
  signal: AbortSignal | undefined,
): ChunkWriter {
  return new ChunkWriter({
    ...chunkSink,
    abort(reason) {
      const aborted = promiseTry(() => chunkSink.abort(reason));
      tracker.aborted(reason, aborted);
      return aborted;
    },
  }, { signal });
}

function stateOf(
  inner: { close(): Promise<void> },
  tracker: CloseTracker,
): CloseState {
  const close = () => tracker.close(() => inner.close());
  return {
    get closed() {
      return tracker.closed;
    },
    whenClosed: (options) =>
      withDeadline(() => tracker.done, Infinity, options),
    close,
    [Symbol.asyncDispose]: close,
  };
}

function withReading(state: CloseState, inner: Reader): CloseState {
  let readable: ReadableStream | undefined;
  const result: CloseState & Reader = extend(state, {
    read: (p: Uint8Array) => inner.read(p),
    get readable() {
      return readable ??= openReader(result).readable;
    },
    [Symbol.asyncIterator]: () => openReader(result)[Symbol.asyncIterator](),
  });
  chunkSources.set(result, () => {
    const chunkSource = toChunkSource(inner);
    return {
      ...chunkSource,
      close(reason) {
        if (reason !== undefined) return chunkSource.close(reason);
        // If the hook refuses, the next consumer must get the next bytes.
        chunkSource.release?.();
        return state.close();
      },
    };
  });
  return result;
}

function withWriting(state: CloseState, inner: ByteWriter): CloseState {
  let writable: WritableStream<Uint8Array> | undefined;
  const result: CloseState & ByteWriter = extend(state, {
    write: (p: Uint8Array) => inner.write(p),
    abort: (reason?: unknown) => inner.abort(reason),
    get writable() {
      return writable ??= writableStreamOf(result);
    },
  });
  chunkSinks.set(result, () => ({ ...toChunkSink(inner), close: state.close }));
  return result;
}
