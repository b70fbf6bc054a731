import { ChunkDecoder } from "../../cursor/encoding/decoder.ts";
import { detect } from "../../cursor/encoding/detect.ts";
import type { DecodeOptions } from "../../cursor/encoding/types.ts";
import type { Chunk } from "../../io/chunks/chunk_source.ts";
import type { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import { kernelFor } from "../../io/kernels/choose_kernel.ts";
import type { ReadTimeouts, Source } from "../../io/types.ts";
import type { Producer } from "../iteration/batches.ts";
import { pump } from "../iteration/pump.ts";
import { splitText } from "./line_decoder.ts";
import type { LineSplitter } from "./line_splitter.ts";

/** The measured size from which `pushAscii` saves more than it costs to start. */
const LARGE = 8 * 1024;

/**
 * Adds what it makes of some lines to `out`. `unended` is set for the rest of an
 * input that has no line end, which comes alone.
 */
export type LineParser<T> = (
  lines: string[],
  out: T[],
  unended: boolean,
) => void;

/** Reads a source as lines, for `lines` and the formats that are made of them. */
export class LineReader<T = string> implements Producer<T> {
  readonly #source: Source;
  readonly #options: DecodeOptions & ReadTimeouts;
  readonly #splitter: LineSplitter;
  readonly #parse: LineParser<T> | undefined;
  readonly #input: ChunkReader;
  #decoder: ChunkDecoder | undefined;

  /** Without `parse`, the items are the lines. */
  constructor(
    source: Source,
    options: DecodeOptions & ReadTimeouts,
    splitter: LineSplitter,
    parse?: LineParser<T>,
  ) {
    this.#source = source;
    this.#options = { ...options };
    this.#splitter = splitter;
    this.#parse = parse;
    this.#input = openReader(source, this.#options);
  }

  fill(batch: T[]): boolean | Promise<boolean> {
    if (!this.#decoder) return this.#start(batch);
    return pump(this.#input, (chunk) => {
      const lines = this.#parse ? [] : batch as string[];
      try {
        this.#split(chunk, lines);
      } finally {
        // The lines before a failure still count.
        this.#parse?.(lines, batch, chunk === null);
      }
      return batch.length > 0;
    });
  }

  close(reason?: unknown): Promise<void> {
    return this.#input.abort(reason);
  }

  async #start(batch: T[]): Promise<boolean> {
    const detected = await detect(this.#input, this.#options, this.#source);
    this.#decoder = new ChunkDecoder(detected, this.#options.invalid);
    return await this.fill(batch);
  }

  #split(chunk: Chunk, lines: string[]): void {
    const decoder = this.#decoder!;
    const ends = chunk && chunk.length >= LARGE && decoder.encoding === "utf-8"
      ? kernelFor(chunk.length).findLineEnds?.(chunk)
      : undefined;
    const text = decoder.decode(ends?.copy ?? chunk);
    // The lengths differ if the chunk before ended inside a character.
    if (ends && ends.count > 0 && text.length === ends.copy.length) {
      this.#splitter.pushAscii(text, ends, lines);
    } else splitText(decoder, this.#splitter, text, chunk === null, lines);
  }
}
