import { DEFAULT_MAX_LENGTH } from "../../io/chunks/bytes.ts";
import { checkBytes, checkCap, describe } from "../../io/checks/check.ts";
import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { consume, openReader } from "../../io/chunks/wrap.ts";
import { isBareReader } from "../../io/chunks/sources.ts";
import { chunkSources } from "../../io/chunks/chunk_source.ts";
import { checkLimits } from "../../io/time/limits.ts";
import type { Reader, SignalOptions } from "../../io/types.ts";
import { tooLong } from "../iteration/arguments.ts";
import { Borrower, type Lender } from "../iteration/borrower.ts";
import { ByteBuilder } from "../iteration/byte_builder.ts";
import { WINDOW } from "../../io/kernels/kernel.ts";
import type { Needle } from "../types.ts";
import { Delimiters } from "./delimiters.ts";
import { PushbackReader } from "./pushback_reader.ts";

/** Options for {@linkcode readUntil}. */
export interface ReadUntilOptions extends SignalOptions {
  /**
   * The most bytes in front of the delimiter. It does not apply with `buffer`.
   *
   * @default {16777216}
   */
  maxLength?: number | undefined;
  /**
   * Where to put the bytes. The call ends early, with `more` set, once it is
   * full. By default they get a new array.
   */
  buffer?: Uint8Array | undefined;
}

/** What {@linkcode readUntil} read. */
export interface ReadUntilResult {
  /** What came before the delimiter. With `buffer`, it is a view of that. */
  bytes: Uint8Array<ArrayBuffer>;
  /**
   * The needle that was met, as it was passed, or `null` if the input ended or
   * the buffer filled first.
   */
  delimiter: Needle | null;
  /**
   * Whether the buffer filled first. The next call continues with the same record,
   * of which only the delimiter may be left.
   */
  more: boolean;
}

/** What is kept about a reader from one call to the next. */
interface Memo {
  /** The needles of recent calls, the newest first. */
  recent: Delimiters[];
  /** In front of a bare reader. It holds what a full buffer had no room for. */
  pushback?: PushbackReader | undefined;
  busy?: boolean;
}

const memos = new WeakMap<Reader, Memo>();

/** A parser takes turns with a few delimiters, and preparing one is slow. */
const MAX_RECENT = 8;

/** Most records are short, so a chunk is searched in growing slices. */
const FIRST_SLICE = 256;

/**
 * Reads up to a delimiter, and consumes it and nothing after it. Of several, it
 * stops at the leftmost, and of those that start at the same byte the longest.
 * The reader stays open on success and is closed on failure.
 *
 * A `ByteReader` or a cursor is searched a chunk at a time. A bare `Reader`
 * cannot take bytes back, so it is asked for a delimiter's length at most. After
 * `more`, continue with `readUntil` on it, which holds any bytes that looked like
 * the start of a delimiter. Needles that only a later byte tells apart, such as
 * `"\r"` and `"\r\n"`, need a bare reader to seek back, as a file can; on a
 * socket or a pipe they are a `TypeError`.
 *
 * @example Read a header and leave the body
 * ```ts
 * import { readUntil } from "@sluice/io/boundary";
 * import { toReader } from "@sluice/io/reader";
 * import { assertEquals } from "@std/assert";
 *
 * await using reader = toReader(new Response("size=4;body"));
 * const name = await readUntil(reader, ["=", ";"]);
 * assertEquals([name.bytes.length, name.delimiter], [4, "="]);
 * await readUntil(reader, ";");
 * assertEquals(await new Response(reader.readable).text(), "body");
 * ```
 *
 * @param reader What to read from. Wrap any other source with `toReader`.
 * @param needles The delimiter, or several.
 * @param options The cap or a buffer, and a signal.
 * @returns The bytes, and what ended them.
 */
export async function readUntil(
  reader: Reader,
  needles: Needle | readonly Needle[],
  options: ReadUntilOptions = {},
): Promise<ReadUntilResult> {
  const { buffer, maxLength = DEFAULT_MAX_LENGTH, signal } = options;
  checkCap("maxLength", maxLength);
  if (buffer !== undefined) checkBuffer(buffer);
  if (signal !== undefined) checkLimits({ signal });
  const given: readonly Needle[] = Array.isArray(needles) ? needles : [needles];
  const bare = !(reader instanceof ChunkReader || chunkSources.has(reader));
  const memo = memoOf(reader, bare);
  const delimiters = delimitersOf(memo, given);
  const pushback = bare
    ? memo.pushback ??= new PushbackReader(reader)
    : undefined;
  const source = pushback?.reader ?? reader;
  const overshoots = bare && delimiters.nested;
  const exact = bare && !overshoots;
  const search = { delimiters, given, exact, buffer, maxLength };
  memo.busy = true;
  try {
    if (!overshoots || await pushback!.canStepBack(signal)) {
      // A reader of its own for each record would cost more than the search.
      const direct = signal === undefined ? lenderOf(source) : undefined;
      const result = direct
        ? await read(direct, search)
        : await consume(source, { signal }, (input) => read(input, search));
      if (direct instanceof Borrower) direct.release();
      if (overshoots) await pushback!.stepBack(signal);
      // The end of a file is not for good: it may grow, or be rewound.
      const atEnd = result.delimiter === null && !result.more;
      if (atEnd || overshoots) memo.pushback = undefined;
      return result;
    }
  } catch (error) {
    memos.delete(reader);
    await openReader(source).abort(error);
    throw error;
  } finally {
    memo.busy = false;
  }
  throw new TypeError(
    "Cannot read until these delimiters from a bare Reader that cannot seek: " +
      "one lies inside another, so it takes reading ahead; pass `toReader(reader)`",
  );
}

function lenderOf(source: Reader): Lender | undefined {
  if (source instanceof ChunkReader) return source;
  const chunkSource = chunkSources.get(source)!();
  if (chunkSource.next && chunkSource.unread) return new Borrower(chunkSource);
  return void chunkSource.release?.();
}

function checkBuffer(buffer: Uint8Array): void {
  checkBytes("buffer", buffer);
  if (buffer.length === 0) throw new RangeError("buffer must not be empty");
}

function memoOf(reader: Reader, bare: boolean): Memo {
  if (bare && !isBareReader(reader)) {
    throw new TypeError(
      `Cannot read until a delimiter from ${describe(reader)}: ` +
        "pass a Reader, such as `toReader(source)`, which can keep what follows",
    );
  }
  let memo = memos.get(reader);
  if (!memo) memos.set(reader, memo = { recent: [] });
  else if (memo.busy) {
    throw new TypeError(
      "Cannot read until a delimiter: await the last call on this reader first",
    );
  }
  return memo;
}

function delimitersOf(
  { recent }: Memo,
  given: readonly Needle[],
): Delimiters {
  let delimiters = recent.find((known) => known.equals(given));
  if (!delimiters) {
    delimiters = new Delimiters(given);
    if (recent.unshift(delimiters) > MAX_RECENT) recent.pop();
  }
  return delimiters;
}

interface Search {
  delimiters: Delimiters;
  given: readonly Needle[];
  /** Whether to ask for no byte that may lie beyond the delimiter. */
  exact: boolean;
  buffer: Uint8Array | undefined;
  maxLength: number;
}

async function read(input: Lender, search: Search): Promise<ReadUntilResult> {
  const { delimiters: { scanner, shortest }, buffer, maxLength } = search;
  const capacity = buffer?.length ?? Infinity;
  const gathered = new ByteBuilder();
  let length = 0;
  for (let slice = FIRST_SLICE;; slice = Math.min(slice * 4, WINDOW)) {
    const { held } = scanner;
    const room = capacity - length;
    // No delimiter can end, and the buffer cannot fill, in fewer bytes.
    const safe = Math.max(1, Math.min(shortest, room) - held);
    const chunk = await input.borrow(search.exact ? safe : Infinity);
    scanner.scan(
      chunk && chunk.length > slice ? chunk.subarray(0, slice) : chunk,
    );
    const found = scanner.count > 0 && scanner.starts[0]! < room;
    const size = found ? scanner.starts[0]! : Math.min(scanner.length, room);
    if (buffer) buffer.set(scanner.block(size), length);
    else if (length + size > maxLength) throw tooLong("the record", maxLength);
    length += size;
    if (!found && size < room && chunk) {
      if (!buffer) gathered.add(scanner.block());
      if (chunk.length > slice) input.unread(chunk.subarray(slice));
      continue;
    }
    const bytes = buffer
      ? buffer.subarray(0, length) as Uint8Array<ArrayBuffer>
      : gathered.finish(scanner.block(size));
    const delimiter = found ? search.given[scanner.which[0]!]! : null;
    const end = found ? scanner.endOf(0) : size;
    if (chunk) input.unread(chunk.subarray(Math.max(0, end - held)));
    input.unread(scanner.reset(end));
    return { bytes, delimiter, more: size === room };
  }
}
