import type { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import type { Chunk } from "../../io/chunks/chunk_source.ts";
import type { Scanner } from "../search/scanner.ts";
import { pump } from "./pump.ts";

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
  #loading: Promise<boolean> | undefined;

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

  /** Makes a piece ready, or gives `false` at the end. Callers share one read. */
  async load(): Promise<boolean> {
    for (let more = true; more && !this.ready;) {
      more = await (this.#loading ??= pump(this.#input, (chunk) =>
        this.#scan(chunk))
        .finally(() => this.#loading = undefined));
    }
    return this.ready;
  }

  /** The piece that is ready, lent until the next `load()`. */
  take(): Uint8Array {
    const start = this.#at;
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

  #scan(chunk: Chunk): boolean {
    this.#scanner.scan(chunk);
    this.#block = this.#scanner.block();
    this.#length = this.#scanner.length;
    this.#at = this.#match = 0;
    return this.ready;
  }
}
