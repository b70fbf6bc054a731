/** How the other folders get at sources and sinks. */

import type { Sink, Source } from "../types.ts";
import { ChunkReader } from "./chunk_reader.ts";
import { ChunkWriter } from "./chunk_writer.ts";
import { inheritContentType } from "./content_type.ts";
import { toChunkSink } from "./sinks.ts";
import { toChunkSource } from "./sources.ts";
import type { ChunkSource } from "./chunk_source.ts";
import { checkLimits, type Limits } from "../time/limits.ts";

/**
 * A new reader over `source`, for one consumer. Check all other arguments
 * first: this locks a stream.
 */
export function openReader(source: Source, limits: Limits = {}): ChunkReader {
  checkLimits(limits);
  const reader = new ChunkReader(toChunkSource(source), limits);
  return inheritContentType(reader, source);
}

/** A new writer over `sink`, for one producer. It locks a stream. */
export function openWriter(sink: Sink, limits: Limits = {}): ChunkWriter {
  checkLimits(limits);
  return new ChunkWriter(toChunkSink(sink), limits);
}

/**
 * The frame of every one-shot function. On success the source stays open and
 * unlocked, and keeps what `job` has not used; on failure it is closed.
 */
export async function consume<T>(
  source: Source,
  limits: Limits,
  job: (input: ChunkReader) => Promise<T>,
): Promise<T> {
  const isOurs = !checkLimits(limits) && source instanceof ChunkReader;
  const input = isOurs ? source : openReader(source, limits);
  try {
    limits.signal?.throwIfAborted();
    const result = await job(input);
    if (!isOurs) input.release();
    return result;
  } catch (error) {
    await input.abort(error);
    throw error;
  }
}

/** The frame of every reader that decorates one source, and closes it. */
export function decorateReader(
  source: Source,
  limits: Limits,
  decorate: (input: ChunkReader) => Omit<ChunkSource, "close">,
): ChunkReader {
  checkLimits(limits);
  const input = openReader(source);
  const close = (reason: unknown) => input.abort(reason);
  const reader = new ChunkReader({ close, ...decorate(input) }, limits);
  return inheritContentType(reader, input);
}
