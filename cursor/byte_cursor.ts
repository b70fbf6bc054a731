import { inheritContentType } from "../io/chunks/content_type.ts";
import {
  DEFAULT_MAX_LENGTH,
  KiB,
  lostBufferError,
} from "../io/chunks/bytes.ts";
import { checkBytes, checkCap, checkFunction } from "../io/checks/check.ts";
import type { ChunkReader } from "../io/chunks/chunk_reader.ts";
import { openReader } from "../io/chunks/wrap.ts";
import { chunkSources } from "../io/chunks/chunk_source.ts";
import type { ByteReader, Source } from "../io/types.ts";
import { ByteStore } from "./lookahead/byte_store.ts";
import { CallQueue, MORE } from "./lookahead/call_queue.ts";
import { handBackAndClose } from "./lookahead/hand_back.ts";
import { layoutOf, toUint32, toUint64, varint } from "./lookahead/numbers.ts";
import { bytePattern } from "./lookahead/patterns.ts";
import { Steps } from "./lookahead/steps.ts";
import type {
  CursorOptions,
  CursorPosition,
  NumberFormat,
  NumberOf,
} from "./types.ts";

/** Large enough for files to be read at speed, small enough to stay in cache. */
const CHUNK_SIZE = 256 * KiB;

/**
 * Reads bytes with look-ahead. It is itself a source: what is unread, look-ahead
 * first, can be handed to anything that reads.
 *
 * Calls are served in order, and wait for no more input than they need. One
 * that fails consumes nothing, apart from what `advance` or `skipWhile` had
 * passed, and leaves the cursor open. Returned arrays are copies. Strings stand
 * for their UTF-8.
 *
 * The `Sync` methods work on what {@linkcode ByteCursor.fill} has buffered. They
 * throw a `RangeError` when asked for more, at the end of the input too.
 *
 * @example Parse a header and hand on the body
 * ```ts
 * import { ByteCursor } from "@sluice/io/cursor";
 * import { assertEquals } from "@std/assert";
 *
 * await using cursor = new ByteCursor(new Blob(["MSG\x00\x02hello"]));
 * assertEquals(await cursor.consume("MSG"), true);
 * assertEquals(await cursor.readNumber("uint16be"), 2);
 * assertEquals(await new Response(cursor.readable).text(), "hello");
 * ```
 */
export class ByteCursor implements ByteReader {
  readonly #store = new ByteStore();
  readonly #steps: Steps<Uint8Array<ArrayBuffer>>;
  readonly #source: Source;
  readonly #input: ChunkReader;
  readonly #calls: CallQueue;
  #readable: ReadableStream<Uint8Array<ArrayBuffer>> | undefined;

  /** Makes a cursor at the start of `source`. Nothing is read yet. */
  constructor(source: Source, options: CursorOptions = {}) {
    const { maxLength = DEFAULT_MAX_LENGTH, signal } = options;
    const store = this.#store;
    this.#steps = new Steps(store, {
      cut: (start, end) => store.items.slice(start, end),
      maxLength: checkCap("maxLength", maxLength, 1),
      unit: "bytes",
    });
    this.#source = source;
    this.#input = openReader(source, options);
    this.#calls = new CallQueue(this.#input, store, {
      chunkSize: CHUNK_SIZE,
      append: (chunk) => store.append(chunk),
      signal,
    });
    inheritContentType(this, source);
    const close = (reason: unknown) => this.#close(reason);
    chunkSources.set(this, () => store.lend(this.#calls, close));
  }

  /** Where the next byte is. It follows whatever reads from the cursor. */
  get position(): CursorPosition {
    return this.#store.positionAt(this.#store.index);
  }

  /** The byte `ahead` places after the next one, or `null` past the end. */
  peek(ahead = 0): Promise<number | null> {
    return this.#calls.run(() => this.#steps.item(ahead, 0, Number));
  }

  /** Consumes a byte, or gives `null` at the end. */
  next(): Promise<number | null> {
    return this.#calls.run(() => this.#steps.item(0, 1, Number));
  }

  /** Skips `count` bytes, and tells how many: fewer only at the end. No cap. */
  advance(count = 1): Promise<number> {
    return this.#calls.run(() => this.#steps.advance(count));
  }

  /** Whether `prefix` comes next. */
  startsWith(prefix: string | Uint8Array): Promise<boolean> {
    return this.#calls.run(() =>
      this.#steps.startsWith(bytePattern(prefix), false)
    );
  }

  /** Consumes `prefix` if it comes next, and tells whether it did. */
  consume(prefix: string | Uint8Array): Promise<boolean> {
    return this.#calls.run(() =>
      this.#steps.startsWith(bytePattern(prefix), true)
    );
  }

  /** Consumes the longest of `prefixes` that comes next and gives it, or `null`. */
  select<Prefix extends string | Uint8Array>(
    prefixes: readonly Prefix[],
  ): Promise<Prefix | null> {
    return this.#calls.run(() => this.#steps.select(prefixes, bytePattern));
  }

  /** Consumes bytes for as long as they pass `test`, maybe none. */
  readWhile(test: (byte: number) => boolean): Promise<Uint8Array<ArrayBuffer>> {
    return this.#calls.run(() => {
      checkFunction("test", test);
      return this.#steps.readWhile(test);
    });
  }

  /** Skips bytes for as long as they pass `test`, and tells how many. No cap. */
  skipWhile(test: (byte: number) => boolean): Promise<number> {
    return this.#calls.run(() => {
      checkFunction("test", test);
      return this.#steps.skipWhile(test);
    });
  }

  /** The next `count` bytes, or a `TruncatedError`. */
  peekExactly(count: number): Promise<Uint8Array<ArrayBuffer>> {
    return this.#calls.run(() => this.#steps.exactly(count, false));
  }

  /** Consumes `count` bytes, or fails with a `TruncatedError`. */
  readExactly(count: number): Promise<Uint8Array<ArrayBuffer>> {
    return this.#calls.run(() => this.#steps.exactly(count, true));
  }

  /**
   * Consumes the rest of the line and gives it without its LF, CRLF or CR, or
   * gives `null` at the end. After a CR it waits to see whether an LF follows.
   */
  readLine(): Promise<Uint8Array<ArrayBuffer> | null> {
    return this.#calls.run(() => this.#steps.readLine());
  }

  /** The next number, such as a `"uint32le"`, or a `TruncatedError`. */
  peekNumber<Format extends NumberFormat>(
    format: Format,
  ): Promise<NumberOf<Format>> {
    return this.#number(format, false);
  }

  /** Consumes a number, such as a `"uint32le"`, or fails with a `TruncatedError`. */
  readNumber<Format extends NumberFormat>(
    format: Format,
  ): Promise<NumberOf<Format>> {
    return this.#number(format, true);
  }

  /**
   * Consumes an unsigned varint, as Protocol Buffers write them. More than 64
   * bits are a `DecodeError`, and the end of the input a `TruncatedError`.
   */
  readVarint(): Promise<bigint> {
    return this.#calls.run(() => varint(this.#store, 64, toUint64));
  }

  /** Like {@linkcode ByteCursor.readVarint}, for at most 32 bits. */
  readVarint32(): Promise<number> {
    return this.#calls.run(() => varint(this.#store, 32, toUint32));
  }

  /**
   * The line that the cursor is on, for an error message: up to 256 bytes on
   * either side, read as UTF-8. If reading ahead fails, it gives what is there.
   */
  async currentLine(): Promise<string> {
    const bytes = await this.#calls.run(() => this.#steps.excerpt(true))
      .catch(() => this.#calls.run(() => this.#steps.excerpt(false)));
    return new TextDecoder().decode(bytes);
  }

  /**
   * Waits until `count` bytes are buffered, and tells how many are: maybe more,
   * and fewer only at the end.
   */
  fill(count = 1): Promise<number> {
    return this.#calls.run(() => this.#steps.fill(count));
  }

  /** How many bytes the `Sync` methods can use; none while a call is pending. */
  get buffered(): number {
    return Math.max(this.#store.ready.length - this.#store.index, 0);
  }

  /** The buffered byte `ahead` places after the next one. */
  peekSync(ahead = 0): number {
    return this.#store.peekSync(ahead);
  }

  /** Consumes a buffered byte. */
  nextSync(): number {
    return this.#store.nextSync();
  }

  /** Skips `count` buffered bytes. */
  advanceSync(count = 1): void {
    this.#store.require(count);
    this.#store.index += count;
  }

  /** Consumes `count` buffered bytes. */
  readExactlySync(count: number): Uint8Array<ArrayBuffer> {
    this.#store.require(count);
    return this.#steps.take(count);
  }

  /** Consumes a buffered number. */
  readNumberSync<Format extends NumberFormat>(
    format: Format,
  ): NumberOf<Format> {
    const layout = layoutOf(format);
    this.#store.require(layout.size);
    return this.#store.number(layout, true) as NumberOf<Format>;
  }

  /** Reads what is ready into `p` and tells how much, or `null` at the end. */
  read(p: Uint8Array): Promise<number | null> {
    return this.#calls.run(() => {
      checkBytes("The buffer", p);
      const { length } = p;
      return () => {
        if (length === 0) return 0;
        if (p.length === 0) throw lostBufferError();
        const chunk = this.#store.some(p.length);
        if (chunk === null || chunk === MORE) return chunk;
        p.set(chunk);
        return chunk.length;
      };
    });
  }

  /** The unread rest as a byte stream, which closes the cursor however it ends. */
  get readable(): ReadableStream<Uint8Array<ArrayBuffer>> {
    return this.#readable ??= openReader(this).readable;
  }

  /** Yields the unread rest in chunks, and closes the cursor on any exit. */
  [Symbol.asyncIterator](): AsyncIterableIterator<Uint8Array<ArrayBuffer>> {
    return openReader(this)[Symbol.asyncIterator]();
  }

  /**
   * Closes the source and rejects pending calls. A reader or cursor that is
   * shielded with `keepOpen` gets the look-ahead back, unless the signal or
   * `timeout` came first.
   */
  close(): Promise<void> {
    return this.#close(undefined);
  }

  /** Closes the cursor. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #close(reason: unknown): Promise<void> {
    const calls = this.#calls;
    if (calls.closed) return calls.close();
    const { items, index, end } = this.#store;
    const left = {
      rest: items.subarray(index, end),
      unanswered: calls.unanswered,
    };
    calls.stop(reason);
    return handBackAndClose(this.#source, this.#input, left, reason);
  }

  #number<V>(format: string, consume: boolean): Promise<V> {
    return this.#calls.run(() => {
      const layout = layoutOf(format);
      const read = () => this.#store.number(layout, consume) as V;
      return this.#steps.whenThere(layout.size, format, read);
    });
  }
}
