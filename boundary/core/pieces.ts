import type { ChunkReader } from "../../io/core/chunk_reader.ts";
import type { Chunk } from "../../io/core/supply.ts";
import { noop, type Soon } from "../../io/time/scheduling.ts";
import type { Scanner } from "../engine/scanner.ts";
import { feedFor } from "./feed.ts";

/**
 * A place in an input that is seen as matches and the stretches between them.
 * `load()` makes some ready; the rest works on those without waiting.
 */
export class Pieces {
  readonly #input: ChunkReader;
  readonly #scanner: Scanner;
  #block: Uint8Array = new Uint8Array(0);
  #length = 0;
  #at = 0;
  #match = 0;
  #loading: Promise<unknown> | undefined;
  /** Set until the caller that is loading has its answer. */
  #use: ((ready: boolean) => unknown) | undefined;

  constructor(input: ChunkReader, scanner: Scanner) {
    this.#input = input;
    this.#scanner = scanner;
  }

  /** Whether there is a piece to take. */
  get ready(): boolean {
    return this.#at < this.#length;
  }

  /** Whether the piece that is ready is a match. */
  get atMatch(): boolean {
    return this.#match < this.#scanner.count &&
      this.#scanner.starts[this.#match] === this.#at;
  }

  /** Makes a piece ready, or gives `false` at the end. */
  load(): Soon<boolean> {
    return this.loadFor(Boolean);
  }

  /**
   * Gives what `use` makes of the answer of `load()`, at the moment when that is
   * known. Callers at the same time take turns.
   */
  loadFor<T>(use: (ready: boolean) => T): Soon<T> {
    if (this.ready) return use(true);
    if (this.#loading) return this.#loadAfter(this.#loading, use);
    this.#use = use;
    const fed = feedFor(this.#input, this.#scan, this.#finish) as Soon<T>;
    if (this.#use !== undefined) this.#loading = fed as Promise<T>;
    return fed;
  }

  /** The piece that is ready, lent until the next `load()`. */
  take(): Uint8Array {
    const start = this.#at;
    if (start === 0 && this.#scanner.count === 0) {
      this.#at = this.#length;
      return this.#block;
    }
    this.skip();
    return this.#block.subarray(start, this.#at);
  }

  /** Passes over the piece that is ready. */
  skip(): void {
    const scanner = this.#scanner;
    if (this.atMatch) this.#at = scanner.endOf(this.#match++);
    else if (this.#match < scanner.count) {
      this.#at = scanner.starts[this.#match]!;
    } else this.#at = this.#length;
  }

  async #loadAfter<T>(
    loading: Promise<unknown>,
    use: (ready: boolean) => T,
  ): Promise<T> {
    // A failure was that caller's. If it lasts, the input will repeat it.
    await loading.catch(noop);
    if (this.#loading === loading) this.#loading = undefined;
    return this.loadFor(use);
  }

  readonly #finish = (): unknown => {
    const use = this.#use!;
    this.#loading = this.#use = undefined;
    return use(this.ready);
  };

  readonly #scan = (chunk: Chunk): boolean => {
    this.#scanner.scan(chunk);
    this.#block = this.#scanner.block();
    this.#length = this.#scanner.length;
    this.#at = this.#match = 0;
    return this.ready;
  };
}
