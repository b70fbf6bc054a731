/** How the other folders get at sources and sinks. */

import type { Sink, Source } from "../types.ts";
import { ChunkReader } from "./chunk_reader.ts";
import { ChunkWriter } from "./chunk_writer.ts";
import { drainOf } from "./sinks.ts";
import { supplyOf } from "./sources.ts";
import type { Supply } from "./chunk_source.ts";
import { checkLimits, type Limits } from "../time/limits.ts";

/**
 * A new reader over `source`, for one consumer. Check all other arguments
 * first: this locks a stream.
 */
export function openReader(source: Source, limits: Limits = {}): ChunkReader {
  checkLimits(limits);
  return new ChunkReader(supplyOf(source), limits);
}

/** A new writer over `sink`, for one producer. It locks a stream. */
export function openWriter(sink: Sink, limits: Limits = {}): ChunkWriter {
  checkLimits(limits);
  return new ChunkWriter(drainOf(sink), limits);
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
export function derive(
  source: Source,
  limits: Limits,
  decorate: (input: ChunkReader) => Omit<Supply, "close">,
): ChunkReader {
  checkLimits(limits);
  const input = openReader(source);
  const close = (reason: unknown) => input.abort(reason);
  return new ChunkReader({ close, ...decorate(input) }, limits);
}
