import type { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import type { Thenable } from "../../io/chunks/handoff.ts";
import type { Chunk } from "../../io/chunks/chunk_source.ts";
import type { Scanner } from "../search/scanner.ts";
import { Pump } from "./pump.ts";

/**
 * A place in an input that is seen as matches and the stretches between them.
 * `load()` makes some ready; the rest works on those without waiting.
 */
export class Pieces {
  readonly #pump: Pump<unknown>;
  readonly #scanner: Scanner;
  #block: Uint8Array = new Uint8Array(0);
  #length = 0;
  #at = 0;
  #match = 0;
  /** What the caller that is loading makes of its answer. */
  #use: ((ready: boolean) => unknown) | undefined;

  constructor(input: ChunkReader, scanner: Scanner) {
    this.#pump = new Pump(input, (chunk) => this.#scan(chunk));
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
  load(): boolean | Thenable<boolean> {
    return this.loadFor(Boolean);
  }

  /**
   * Gives what `use` makes of the answer of `load()`, at the moment when that is
   * known. Callers at the same time take turns.
   */
  loadFor<T>(use: (ready: boolean) => T): T | Thenable<T> {
    if (this.ready) return use(true);
    // If that caller fails and the failure lasts, the input will repeat it.
    const { busy } = this.#pump;
    if (busy) return this.#loadAfter(busy, use);
    this.#use = use;
    return this.#pump.run(this.#finish) as T | Thenable<T>;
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
    busy: Promise<void>,
    use: (ready: boolean) => T,
  ): Promise<T> {
    await busy;
    return await this.loadFor(use);
  }

  readonly #finish = (): unknown => this.#use!(this.ready);

  #scan(chunk: Chunk): boolean {
    this.#scanner.scan(chunk);
    this.#block = this.#scanner.block();
    this.#length = this.#scanner.length;
    this.#at = this.#match = 0;
    return this.ready;
  }
}
