import { describe } from "../../io/checks/check.ts";
import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import { noop, promiseTry, settleWithin } from "../../io/time/scheduling.ts";
import type { Chunk, ChunkSource } from "../../io/chunks/chunk_source.ts";
import { checkLimits } from "../../io/time/limits.ts";
import type { ByteReader, SignalOptions, Source } from "../../io/types.ts";
import { throwAll } from "../closing/throw_all.ts";

/**
 * A source, or a function that opens one when its turn comes. The function's
 * signal aborts when the source is no longer wanted.
 */
export type LazySource =
  | Source
  | ((signal: AbortSignal) => Source | PromiseLike<Source>);

/**
 * Reads several sources one after another. Each is closed at its end, before
 * the next is opened, so any number of files needs one descriptor.
 *
 * Closing the result early closes the present source and, if `sources` is an
 * array, those that wait in it. Functions that wait are never called, and a
 * generator is ended.
 *
 * @example Join files, opening one at a time
 * ```ts
 * import { concatSources } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * const path = await Deno.makeTempFile();
 * await Deno.writeTextFile(path, "body");
 * const open = () => Deno.open(path);
 * const joined = concatSources([new Blob(["head "]), open, open]);
 * assertEquals(await new Response(joined.readable).text(), "head bodybody");
 * await Deno.remove(path);
 * ```
 *
 * @param sources The sources, or functions that open them.
 * @param options A signal.
 * @returns A reader of all their bytes.
 */
export function concatSources(
  sources: Iterable<LazySource> | AsyncIterable<LazySource>,
  options: SignalOptions = {},
): ByteReader {
  const limits = { signal: options.signal };
  checkLimits(limits);
  const isList = typeof sources === "object" && sources !== null &&
    !ArrayBuffer.isView(sources) &&
    (Symbol.iterator in sources || Symbol.asyncIterator in sources);
  if (!isList) {
    throw new TypeError(
      `The sources must be an array or another iterable, not ${
        describe(sources)
      }`,
    );
  }
  return new ChunkReader(new Sequence(sources), limits);
}

/** Makes the reader ask again, and count toward its bound on no progress. */
const NOTHING = new Uint8Array();

class Sequence implements ChunkSource {
  readonly #list: Iterator<LazySource> | AsyncIterator<LazySource>;
  /** The entries of an array that have not had their turn. */
  readonly #waiting: Iterable<LazySource> = [];
  #unwanted: AbortController | undefined;
  #input: ChunkReader | undefined;
  #closed: { reason: unknown } | undefined;
  #advancing = false;
  /** Stays if it rejects: reading on after that would leave a source out. */
  #opening: Promise<ChunkReader | undefined> | undefined;

  constructor(sources: Iterable<LazySource> | AsyncIterable<LazySource>) {
    if (Array.isArray(sources)) {
      this.#list = this.#waiting = [...sources].values();
    } else if (Symbol.asyncIterator in sources) {
      this.#list = sources[Symbol.asyncIterator]();
    } else this.#list = sources[Symbol.iterator]();
  }

  async next(max: number): Promise<Chunk> {
    const input = this.#input ?? await (this.#opening ??= this.#advance());
    if (!input) return null;
    const chunk = await input.borrow(max);
    if (chunk) return chunk;
    this.#input = this.#opening = this.#unwanted = undefined;
    await input.close();
    return NOTHING;
  }

  async close(reason: unknown): Promise<void> {
    this.#closed = { reason };
    const closing: unknown[] = [this.#input?.abort(reason)];
    this.#unwanted?.abort(reason);
    for (const entry of this.#waiting) closing.push(this.#drop(entry));
    const returned = promiseTry(() => this.#list.return?.());
    // A generator answers `return()` only after a pending `next()`.
    closing.push(this.#advancing ? settleWithin(returned) : returned);
    throwAll(await Promise.allSettled(closing), "close", "sources");
  }

  async #advance(): Promise<ChunkReader | undefined> {
    this.#advancing = true;
    const { done, value: entry } = await this.#list.next();
    this.#advancing = false;
    if (done) return undefined;
    const source = typeof entry === "function" && !this.#closed
      ? await entry((this.#unwanted = new AbortController()).signal)
      : entry;
    if (!this.#closed) return this.#input = openReader(source as Source);
    await this.#drop(source).catch(noop);
    return undefined;
  }

  async #drop(entry: LazySource): Promise<void> {
    let input;
    try {
      input = openReader(entry as Source);
    } catch {
      // A function, or a stream that is someone else's to close.
      return;
    }
    await input.abort(this.#closed!.reason);
  }
}
