import { hasMethod } from "./checks/check.ts";
import { ChunkReader } from "./chunks/chunk_reader.ts";
import { ChunkWriter } from "./chunks/chunk_writer.ts";
import { chunkSinks } from "./chunks/chunk_sink.ts";
import { inheritContentType } from "./chunks/content_type.ts";
import { passThrough } from "./chunks/pass_through.ts";
import { toChunkSink } from "./chunks/sinks.ts";
import { toChunkSource } from "./chunks/sources.ts";
import { chunkSources } from "./chunks/chunk_source.ts";
import { fromNode } from "./platform/node/streams.ts";
import type {
  ByteReader,
  ByteWriter,
  NodeFileHandle,
  NodeSocket,
  PassedThrough,
  Reader,
  Sink,
  Source,
  Writer,
} from "./types.ts";

/**
 * Shields a file or a connection from being closed through the result, which
 * keeps its `seek` and its addresses.
 *
 * @example Write to a file twice
 * ```ts
 * import { keepOpen } from "@sluice/io/reader";
 * import { assertEquals } from "@std/assert";
 *
 * const path = await Deno.makeTempFile();
 * using file = await Deno.create(path);
 * await new Blob(["one "]).stream().pipeTo(keepOpen(file).writable);
 * await new Blob(["two"]).stream().pipeTo(keepOpen(file).writable);
 * assertEquals(await Deno.readTextFile(path), "one two");
 * await Deno.remove(path);
 * ```
 *
 * @typeParam T Its type.
 * @param both Something that reads and writes.
 * @returns A reader and writer whose `close()` and `abort()` end only itself.
 */
export function keepOpen<
  T extends (Reader & Writer) | NodeSocket | NodeFileHandle,
>(
  both: T,
): ByteReader & ByteWriter & PassedThrough<T>;
/**
 * Shields a source from being closed through the result. Closing the result
 * unlocks a web stream. Bytes that were read ahead go back to a `ByteReader` or
 * a cursor; any other source may lose them.
 *
 * @example Leave a loop and read on
 * ```ts
 * import { keepOpen, toReader } from "@sluice/io/reader";
 * import { assertEquals } from "@std/assert";
 *
 * const reader = toReader([new Uint8Array([1]), new Uint8Array([2])]);
 * for await (const _chunk of keepOpen(reader)) break;
 * assertEquals(await Array.fromAsync(reader), [new Uint8Array([2])]);
 * ```
 *
 * @typeParam T Its type.
 * @param source What to read from.
 * @returns A reader whose `close()` ends only itself.
 */
export function keepOpen<T extends Source>(
  source: T,
): ByteReader & PassedThrough<T>;
/**
 * Shields a sink from being closed or aborted through the result. Closing the
 * result unlocks a web stream.
 *
 * @example Pipe twice into one stream
 * ```ts
 * import { keepOpen } from "@sluice/io/reader";
 * import { assertEquals } from "@std/assert";
 *
 * let size = 0;
 * const sink = new WritableStream<Uint8Array>({
 *   write: (chunk) => void (size += chunk.length),
 * });
 * await new Blob(["one"]).stream().pipeTo(keepOpen(sink).writable);
 * await new Blob(["two"]).stream().pipeTo(keepOpen(sink).writable);
 * assertEquals(size, 6);
 * ```
 *
 * @typeParam T Its type.
 * @param sink What to write to.
 * @returns A writer whose `close()` and `abort()` end only itself.
 */
export function keepOpen<T extends Sink>(
  sink: T,
): ByteWriter & PassedThrough<T>;
export function keepOpen(given: Source | Sink): ByteReader | ByteWriter {
  const target = fromNode(given);
  const writes = target instanceof WritableStream ||
    (hasMethod(target, "write") && !hasMethod(target, "pipe"));
  if (!writes) {
    const reader = new ShieldedReader(toChunkSource(target as Source));
    return passThrough(inheritContentType(reader, target), target, reader);
  }
  const writer = shieldSink(target as Sink);
  if (!hasMethod(target, "read")) return passThrough(writer, target);
  const reader = new ShieldedReader(toChunkSource(target as Reader));
  return passThrough(join(reader, writer), target, reader);
}

class ShieldedReader extends ChunkReader {
  override close(): Promise<void> {
    return Promise.resolve(this.release());
  }

  override abort(): Promise<void> {
    return this.close();
  }
}

function shieldSink(sink: Sink): ChunkWriter {
  const chunkSink = toChunkSink(sink);
  const release = () => chunkSink.release?.();
  return new ChunkWriter({ ...chunkSink, close: release, abort: release });
}

function join(
  reader: ChunkReader,
  writer: ChunkWriter,
): ByteReader & ByteWriter {
  const close = () => reader.close().then(() => writer.close());
  const both: ByteReader & ByteWriter = {
    read: (p) => reader.read(p),
    write: (p) => writer.write(p),
    get readable() {
      return reader.readable;
    },
    get writable() {
      return writer.writable;
    },
    close,
    abort: (reason) => reader.close().then(() => writer.abort(reason)),
    [Symbol.asyncIterator]: () => reader[Symbol.asyncIterator](),
    [Symbol.asyncDispose]: close,
  };
  chunkSources.set(both, chunkSources.get(reader)!);
  chunkSinks.set(both, chunkSinks.get(writer)!);
  return both;
}
