import { DEFAULT_MAX_LENGTH, KiB } from "../io/chunks/bytes.ts";
import { checkCap, checkFunction } from "../io/checks/check.ts";
import { openReader } from "../io/chunks/wrap.ts";
import type { Source } from "../io/types.ts";
import { CallQueue, MORE } from "./lookahead/call_queue.ts";
import { offsetOf, origins } from "./lookahead/origins.ts";
import { checkDelimiters, runePattern } from "./lookahead/patterns.ts";
import { runeOf, RuneStore } from "./lookahead/rune_store.ts";
import { Steps } from "./lookahead/steps.ts";
import { textStreamOf } from "./lookahead/text_stream.ts";
import { until } from "./lookahead/until.ts";
import { checkDecodeOptions, encodingOf } from "./encoding/labels.ts";
import type { DecodeOptions, EncodingEvidence } from "./encoding/types.ts";
import type { CursorOptions, CursorPosition } from "./types.ts";

/** Options for {@linkcode RuneCursor}. */
export interface RuneCursorOptions
  extends CursorOptions, Pick<DecodeOptions, "invalid"> {
  /**
   * The encoding: a label that `TextDecoder` knows, or `"utf-32le"` or
   * `"utf-32be"`. Plain `"utf-16"` and `"utf-32"` are little-endian, unless the
   * first read finds a byte-order mark at offset 0 that says otherwise.
   *
   * @default {"utf-8"}
   */
  encoding?: string | undefined;
}

/** As code points a chunk takes up to four times this, and should stay in cache. */
const CHUNK_SIZE = 64 * KiB;

/**
 * Reads text with look-ahead, a code point at a time. The constructor takes the
 * encoding as given; {@linkcode openText} finds it out.
 *
 * Calls are served in order, and wait for no more input than they need. One
 * that needs text past bad bytes fails with a `DecodeError`. A failed call
 * consumes nothing, apart from what `advance` or `skipWhile` had passed, and
 * leaves the cursor open, so the text before the bad bytes can still be read.
 *
 * The `Sync` methods work on what {@linkcode RuneCursor.fill} has buffered. They
 * throw a `RangeError` when asked for more, at the end of the input too.
 *
 * @example Go from bytes to text midway
 * ```ts
 * import { ByteCursor, RuneCursor } from "@sluice/io/cursor";
 * import { assertEquals } from "@std/assert";
 *
 * const bytes = new ByteCursor(new Blob(["sjis:", Uint8Array.of(0x82, 0xa0)]));
 * const label = await bytes.readWhile((byte) => byte !== 0x3a);
 * await bytes.advance();
 * const encoding = new TextDecoder().decode(label);
 * await using text = new RuneCursor(bytes, { encoding });
 * assertEquals([text.encoding, await text.next()], ["shift_jis", "あ"]);
 * ```
 */
export class RuneCursor implements AsyncDisposable {
  /** What decided on the encoding. */
  readonly decidedBy: EncodingEvidence;
  readonly #store: RuneStore;
  readonly #steps: Steps<string>;
  readonly #calls: CallQueue;
  #readable: ReadableStream<string> | undefined;

  /**
   * Makes a cursor on what is unread of `source`. A byte-order mark is removed,
   * unless `source` is a `ByteCursor` that has left offset 0. The offset in a
   * `DecodeError` counts from the start of that cursor.
   */
  constructor(source: Source, options: RuneCursorOptions = {}) {
    const { maxLength = DEFAULT_MAX_LENGTH, encoding, invalid } = options;
    checkCap("maxLength", maxLength, 1);
    checkDecodeOptions({ encoding, invalid });
    const label = encoding ?? "utf-8";
    const detected = origins.get(source);
    const origin = detected ?? {
      encoding: encodingOf(label)!,
      decidedBy: encoding ? "encoding" : "fallback",
      bomLength: 0,
      offset: offsetOf(source),
    };
    this.decidedBy = origin.decidedBy;
    const store = this.#store = new RuneStore(
      origin,
      invalid,
      detected || origin.offset > 0 ? undefined : label,
    );
    this.#steps = new Steps(store, {
      cut: (start, end) => store.text(start, end),
      maxLength,
      unit: "code points",
    });
    this.#calls = new CallQueue(openReader(source, options), store, {
      chunkSize: CHUNK_SIZE,
      append: (chunk) => store.append(chunk),
      signal: options.signal,
    });
  }

  /** The name of the encoding, in lower case, as `TextDecoder` gives it. */
  get encoding(): string {
    return this.#store.encoding;
  }

  /** Where the next code point is, counted from where this cursor began. */
  get position(): CursorPosition {
    return this.#store.positionAt(this.#store.index);
  }

  /** The code point `ahead` places after the next one, or `null` past the end. */
  peek(ahead = 0): Promise<string | null> {
    return this.#calls.run(() => this.#steps.item(ahead, 0, runeOf));
  }

  /** Consumes a code point, or gives `null` at the end. */
  next(): Promise<string | null> {
    return this.#calls.run(() => this.#steps.item(0, 1, runeOf));
  }

  /** Skips `count` code points, and tells how many: fewer only at the end. No cap. */
  advance(count = 1): Promise<number> {
    return this.#calls.run(() => this.#steps.advance(count));
  }

  /** Whether `prefix` comes next. */
  startsWith(prefix: string): Promise<boolean> {
    return this.#calls.run(() =>
      this.#steps.startsWith(runePattern(prefix), false)
    );
  }

  /** Consumes `prefix` if it comes next, and tells whether it did. */
  consume(prefix: string): Promise<boolean> {
    return this.#calls.run(() =>
      this.#steps.startsWith(runePattern(prefix), true)
    );
  }

  /** Consumes the longest of `prefixes` that comes next and gives it, or `null`. */
  select<Prefix extends string>(
    prefixes: readonly Prefix[],
  ): Promise<Prefix | null> {
    return this.#calls.run(() => this.#steps.select(prefixes, runePattern));
  }

  /** Consumes code points for as long as they pass `test`, maybe none. */
  readWhile(test: (rune: string) => boolean): Promise<string> {
    return this.#calls.run(() => this.#steps.readWhile(onPoints(test)));
  }

  /** Skips code points for as long as they pass `test`, and tells how many. No cap. */
  skipWhile(test: (rune: string) => boolean): Promise<number> {
    return this.#calls.run(() => this.#steps.skipWhile(onPoints(test)));
  }

  /** The next `count` code points, or a `TruncatedError`. */
  peekExactly(count: number): Promise<string> {
    return this.#calls.run(() => this.#steps.exactly(count, false));
  }

  /** Consumes `count` code points, or fails with a `TruncatedError`. */
  readExactly(count: number): Promise<string> {
    return this.#calls.run(() => this.#steps.exactly(count, true));
  }

  /**
   * Consumes the rest of the line and gives it without its LF, CRLF or CR, or
   * gives `null` at the end. After a CR it waits to see whether an LF follows.
   */
  readLine(): Promise<string | null> {
    return this.#calls.run(() => this.#steps.readLine());
  }

  /**
   * Consumes up to and including the first of `delimiters`; of several that
   * start at the same place, the longest. It gives the text before it and the
   * delimiter, which is `null` if the input ended first.
   */
  readUntil(
    delimiters: string | readonly string[],
  ): Promise<{ text: string; delimiter: string | null }> {
    return this.#calls.run(() => {
      const list = checkDelimiters(delimiters);
      const step = until(this.#steps, list.map(runePattern));
      return () => {
        const found = step();
        if (found === MORE) return MORE;
        return { text: found.before, delimiter: list[found.which] ?? null };
      };
    });
  }

  /** Consumes all that is left. For more than `maxLength`, use `readable`. */
  readRest(): Promise<string> {
    return this.#calls.run(() => this.#steps.readRest());
  }

  /**
   * The line that the cursor is on, for an error message: up to 256 code points
   * on either side. If reading ahead fails, it gives what is there.
   */
  currentLine(): Promise<string> {
    return this.#calls.run(() => this.#steps.excerpt(true))
      .catch(() => this.#calls.run(() => this.#steps.excerpt(false)));
  }

  /**
   * Waits until `count` code points are buffered, and tells how many are: maybe
   * more, and fewer only at the end.
   */
  fill(count = 1): Promise<number> {
    return this.#calls.run(() => this.#steps.fill(count));
  }

  /** How many code points the `Sync` methods can use; none while a call is pending. */
  get buffered(): number {
    return Math.max(this.#store.ready.length - this.#store.index, 0);
  }

  /** The buffered code point `ahead` places after the next one. */
  peekSync(ahead = 0): string {
    return runeOf(this.#store.peekSync(ahead));
  }

  /** Consumes a buffered code point. */
  nextSync(): string {
    return runeOf(this.#store.nextSync());
  }

  /** Skips `count` buffered code points. */
  advanceSync(count = 1): void {
    this.#store.require(count);
    this.#store.index += count;
  }

  /** Consumes `count` buffered code points. */
  readExactlySync(count: number): string {
    this.#store.require(count);
    return this.#steps.take(count);
  }

  /** The unread rest in pieces. The stream closes the cursor however it ends. */
  get readable(): ReadableStream<string> {
    const steps = this.#steps;
    const some = () =>
      steps.ahead.length > 0
        ? steps.take(steps.ahead.length)
        : steps.atEnd(null);
    return this.#readable ??= textStreamOf(
      () => this.#calls.run(() => some),
      (reason) => this.#calls.close(reason),
    );
  }

  /**
   * Closes the source and rejects pending calls. Text does not turn back into
   * bytes: a source behind `keepOpen` loses what was read ahead.
   */
  close(): Promise<void> {
    return this.#calls.close();
  }

  /** Closes the cursor. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

function onPoints(test: (rune: string) => boolean): (point: number) => boolean {
  checkFunction("test", test);
  return (point) => test(runeOf(point));
}
