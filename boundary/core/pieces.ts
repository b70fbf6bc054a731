import type { ChunkReader } from "../../io/core/chunk_reader.ts";
import type { Chunk } from "../../io/core/supply.ts";
import type { Soon } from "../../io/time/scheduling.ts";
import type { Scanner } from "../engine/scanner.ts";
import { feed } from "./feed.ts";

/**
 * A place in an input that is seen as matches and the stretches between them.
 * `load()` makes some ready; the rest works on those without waiting.
 */
export class Pieces {
  readonly #input: ChunkReader;
  readonly #scanner: Scanner;
  #block: Uint8Array = new Uint8Array(0);
  #at = 0;
  #match = 0;
  #loading: Promise<boolean> | undefined;

  constructor(input: ChunkReader, scanner: Scanner) {
    this.#input = input;
    this.#scanner = scanner;
  }

  /** Whether there is a piece to take. */
  get ready(): boolean {
    return this.#at < this.#block.length;
  }

  /** Whether the piece that is ready is a match. */
  get atMatch(): boolean {
    return this.#match < this.#scanner.count &&
      this.#scanner.starts[this.#match] === this.#at;
  }

  /**
   * Makes a piece ready, or gives `false` at the end. Callers at the same time
   * share one wait.
   */
  load(): Soon<boolean> {
    if (this.ready) return true;
    const fed = this.#loading ?? feed(this.#input, this.#scan);
    if (typeof fed === "boolean") return this.ready;
    return this.#after(this.#loading = fed);
  }

  /** The piece that is ready, lent until the next `load()`. */
  take(): Uint8Array {
    const start = this.#at;
    this.skip();
    const whole = start === 0 && !this.ready;
    return whole ? this.#block : this.#block.subarray(start, this.#at);
  }

  /** Passes over the piece that is ready. */
  skip(): void {
    const scanner = this.#scanner;
    if (this.atMatch) this.#at = scanner.endOf(this.#match++);
    else if (this.#match < scanner.count) {
      this.#at = scanner.starts[this.#match]!;
    } else this.#at = this.#block.length;
  }

  async #after(loading: Promise<boolean>): Promise<boolean> {
    let more;
    try {
      more = await loading;
    } finally {
      if (this.#loading === loading) this.#loading = undefined;
    }
    // Another caller may have taken what came.
    return more ? this.load() : this.ready;
  }

  readonly #scan = (chunk: Chunk): boolean => {
    this.#scanner.scan(chunk);
    this.#block = this.#scanner.block();
    this.#at = this.#match = 0;
    return this.ready;
  };
}
