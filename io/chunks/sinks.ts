/** Makes a chunk sink of each kind of `Sink`, trusting none of them. */

import type { Sink, Writer } from "../types.ts";
import { describe, hasMethod } from "../checks/check.ts";
import { fromNode } from "../platform/node/streams.ts";
import { isStandardOutput } from "../platform/stdio.ts";
import { closeResource } from "./closing.ts";
import { type ChunkSink, chunkSinks } from "./chunk_sink.ts";
import { isPromise, noop, yieldIfDue } from "../time/scheduling.ts";
import { MAX_IDLE_CALLS } from "./sources.ts";

/** Throws a `TypeError` that helps, unless `sink` can be written to. */
export function checkSink(sink: Sink): void {
  if (sink instanceof WritableStream) {
    if (!sink.locked) return;
    throw new TypeError(
      "Cannot write to the stream: it is locked by another writer",
    );
  }
  if (hasMethod(sink, "write")) return;
  const value: unknown = sink;
  const advice = typeof value === "string" || value instanceof URL
    ? "pass `await Deno.create(path)` for a file"
    : typeof value === "function"
    ? "pass `toWriter(callback)`"
    : isPromise(value)
    ? "await it first"
    : "pass a Writer or a WritableStream";
  throw new TypeError(`Cannot write to ${describe(value)}: ${advice}`);
}

/** Tells what kind of sink it is. */
export function toChunkSink(sink: Sink): ChunkSink {
  checkSink(sink);
  const makeSink = chunkSinks.get(sink);
  if (makeSink) return makeSink();
  return sink instanceof WritableStream
    ? streamSink(sink)
    : writerSink(fromNode(sink, true) as Writer);
}

function writerSink(writer: Writer): ChunkSink {
  let aborted = false;
  return {
    async write(chunk, report) {
      for (let idleCalls = 0; !aborted;) {
        const count = await writer.write(chunk);
        if (!Number.isInteger(count) || count < 0 || count > chunk.length) {
          throw new RangeError(
            `Cannot write: write() returned ${describe(count)} ` +
              `for ${chunk.length} bytes`,
          );
        }
        if (count === chunk.length) return;
        if (count > 0) {
          idleCalls = 0;
          report(count);
          chunk = chunk.subarray(count);
        } else if (++idleCalls === MAX_IDLE_CALLS) {
          throw new Error(
            `Cannot write: no progress, write() returned 0 ${MAX_IDLE_CALLS} times in a row`,
          );
        }
        await yieldIfDue();
      }
    },
    release: () => void (aborted = true),
    close: () => closeResource(writer),
    abort(reason) {
      aborted = true;
      return hasMethod(writer, "abort")
        ? writer.abort(reason)
        : closeResource(writer);
    },
  };
}

function streamSink(stream: WritableStream<Uint8Array>): ChunkSink {
  const writer = stream.getWriter();
  const release = () => writer.releaseLock();
  const write = (chunk: Uint8Array) => writer.write(chunk);
  if (isStandardOutput(stream)) {
    return {
      takesOwnership: true,
      write,
      release,
      close: release,
      abort: release,
    };
  }
  return {
    takesOwnership: true,
    write,
    release,
    close: () => writer.close().finally(release),
    abort(reason) {
      const aborted = writer.abort(reason).catch(noop);
      release();
      return aborted;
    },
  };
}
