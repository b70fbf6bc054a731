import type { Later } from "../../io/chunks/handoff.ts";
import type { Chunk, Supply } from "../../io/chunks/chunk_source.ts";

/** The part of a `ChunkReader` that reading one record takes. */
export interface Lender {
  borrow(max: number): Chunk | Later<Chunk>;
  unread(chunk: Uint8Array): void;
}

/**
 * Reads from a supply of this package, such as a cursor's, at a fraction of what
 * it costs to open a `ChunkReader` on it. It knows no signal and no `max`.
 */
export class Borrower implements Lender {
  readonly #supply: Supply;
  /** What was given back; the last comes first. */
  readonly #rest: Uint8Array[] = [];

  /** The supply must have `next` and `unread`. */
  constructor(supply: Supply) {
    this.#supply = supply;
  }

  borrow(): Chunk | Later<Chunk> {
    return this.#rest.pop() ?? this.#supply.next!(Infinity);
  }

  unread(chunk: Uint8Array): void {
    if (chunk.length > 0) this.#rest.push(chunk);
  }

  /** Lets go of the source, which gets the unused bytes back. */
  release(): void {
    this.#supply.release?.();
    for (const chunk of this.#rest) this.#supply.unread!(chunk);
  }
}
