import { decide } from "../../cursor/encoding/decide.ts";
import { ChunkDecoder } from "../../cursor/encoding/decoder.ts";
import type { DecodeOptions } from "../../cursor/encoding/types.ts";
import { concat } from "../../io/chunks/bytes.ts";
import { checkFunction, describe } from "../../io/checks/check.ts";
import { ChunkWriter } from "../../io/chunks/chunk_writer.ts";
import type { ChunkSink } from "../../io/chunks/chunk_sink.ts";
import { openWriter } from "../../io/chunks/wrap.ts";
import { isPromise, yieldIfDue } from "../../io/time/scheduling.ts";
import type { Chunk } from "../../io/chunks/chunk_source.ts";
import { checkLimits } from "../../io/time/limits.ts";
import type { ByteWriter, SignalOptions, Sink } from "../../io/types.ts";
import { WINDOW } from "../../io/kernels/kernel.ts";
import type { LineEndOptions, MaxLengthOptions } from "../types.ts";
import { splitterOf, splitText } from "./line_decoder.ts";
import type { LineNote, LineSplitter } from "./line_splitter.ts";

/** Options for {@linkcode mapLines}. */
export interface MapLinesOptions
  extends DecodeOptions, LineEndOptions, MaxLengthOptions, SignalOptions {}

/** What a {@linkcode LineMapper} is told about its line. */
export interface LineInfo {
  /** The number of the line, from 1. */
  number: number;
  /** False for the rest without a line end, which is passed on at close. */
  terminated: boolean;
}

/**
 * Gets a line without its end. Returns the text to write in its place, or `null`
 * to drop it with its end. If it throws, the sink is aborted.
 */
export type LineMapper = (
  line: string,
  info: LineInfo,
) => string | null | PromiseLike<string | null>;

/**
 * Makes a writer that passes each line through a function on its way to a sink.
 * What is written is decoded and cut as {@linkcode lines} does it. The sink gets
 * UTF-8, and each line keeps the end that it had.
 *
 * @example Number the lines and drop comments
 * ```ts
 * import { mapLines } from "@sluice/io/boundary";
 * import { assertEquals } from "@std/assert";
 *
 * const { readable, writable } = new TransformStream<Uint8Array>();
 * const writer = mapLines(
 *   writable,
 *   (line, { number }) => line.startsWith("#") ? null : `${number} ${line}`,
 * );
 * const [text] = await Promise.all([
 *   new Response(readable).text(),
 *   new Blob(["a\r\n# b\nc"]).stream().pipeTo(writer.writable),
 * ]);
 * assertEquals(text, "1 a\r\n3 c");
 * ```
 *
 * @param sink What to write to.
 * @param fn Is called for one line at a time, in order.
 * @param options The encoding, the line ends, the cap and a signal.
 * @returns A writer that closes or aborts `sink` with itself.
 */
export function mapLines(
  sink: Sink,
  fn: LineMapper,
  options: MapLinesOptions = {},
): ByteWriter {
  const limits = { signal: options.signal };
  checkFunction("The argument after the sink", fn);
  checkLimits(limits);
  const splitter = splitterOf(options, false);
  const chunkSink = new LineSink(openWriter(sink), fn, splitter, {
    ...options,
  });
  return new ChunkWriter(chunkSink, limits);
}

const encoder = new TextEncoder();

class LineSink implements ChunkSink {
  readonly #output: ChunkWriter;
  readonly #fn: LineMapper;
  readonly #splitter: LineSplitter;
  readonly #options: DecodeOptions;
  /** The first bytes, while they do not tell the encoding. */
  #head: Uint8Array = new Uint8Array(0);
  #decoder: ChunkDecoder | undefined;
  /** The number of the last line that was not dropped. */
  #lastKept = 0;
  #unsent = "";
  #aborted = false;

  constructor(
    output: ChunkWriter,
    fn: LineMapper,
    splitter: LineSplitter,
    options: DecodeOptions,
  ) {
    this.#output = output;
    this.#fn = fn;
    this.#splitter = splitter;
    this.#options = options;
  }

  async write(chunk: Uint8Array): Promise<void> {
    for (let at = 0; at < chunk.length && !this.#aborted; at += WINDOW) {
      await this.#push(chunk.subarray(at, at + WINDOW));
      await yieldIfDue();
    }
  }

  async close(): Promise<void> {
    await this.#push(null);
    await this.#output.close();
  }

  abort(reason: unknown): Promise<void> {
    this.#aborted = true;
    return this.#output.abort(reason);
  }

  async #push(chunk: Chunk): Promise<void> {
    if (this.#decoder) return await this.#pass(this.#decoder, chunk);
    if (chunk) this.#head = concat([this.#head, chunk]);
    const detected = decide(this.#head, !chunk, this.#options);
    if (!detected) return;
    this.#decoder = new ChunkDecoder(detected, this.#options.invalid);
    await this.#pass(this.#decoder, this.#head);
    if (!chunk) await this.#pass(this.#decoder, null);
  }

  /** The lines before a failure of any kind still reach the sink. */
  async #pass(decoder: ChunkDecoder, chunk: Chunk): Promise<void> {
    const splitter = this.#splitter;
    const lines: string[] = [];
    const notes: LineNote[] = splitter.notes = [];
    const text = decoder.decode(chunk);
    // A line that ends in CR is sent at once, so an LF has to be sent after it.
    const wasKept = this.#lastKept === splitter.number - 1;
    if (splitter.afterCr && wasKept && text[0] === "\n") this.#unsent += "\n";
    try {
      splitText(decoder, splitter, text, chunk === null, lines);
    } finally {
      await this.#map(lines, notes).finally(() => this.#flush());
    }
  }

  async #map(lines: string[], notes: LineNote[]): Promise<void> {
    const fn = this.#fn;
    for (let i = 0; i < lines.length; i++) {
      const turn = yieldIfDue();
      if (turn) await turn;
      if (this.#aborted) return;
      const { number, end } = notes[i]!;
      let result = fn(lines[i]!, { number, terminated: end !== "" });
      if (isPromise(result)) {
        // What is ready goes out while the function takes its time.
        const flushed = this.#flush();
        const both = Promise.all([flushed, result]);
        await Promise.allSettled([flushed, both]);
        [, result] = await both;
      }
      if (result === null) continue;
      if (typeof result !== "string") {
        throw new TypeError(
          `Cannot write line ${number}: the function must return a string ` +
            `or null, not ${describe(result)}`,
        );
      }
      this.#lastKept = number;
      this.#unsent += result + end;
      if (this.#unsent.length >= WINDOW) await this.#flush();
    }
  }

  async #flush(): Promise<void> {
    if (this.#unsent === "") return;
    const bytes = encoder.encode(this.#unsent);
    this.#unsent = "";
    await this.#output.put(bytes);
  }
}
