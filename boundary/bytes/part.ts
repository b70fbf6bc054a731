import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import type { Pieces } from "../iteration/pieces.ts";

/** A reader of the pieces up to the next match, until it is released. */
export class Part extends ChunkReader {
  readonly #last: { piece?: Uint8Array };
  #copy = new Uint8Array(0);

  constructor(pieces: Pieces, signal: AbortSignal | undefined) {
    let isOpen = true;
    const last: { piece?: Uint8Array } = {};
    // A read that outlives its part must not take bytes from a later one.
    const take = () =>
      isOpen && pieces.ready && !pieces.atMatch
        ? last.piece = pieces.take()
        : null;
    const next = () => pieces.ready ? take() : pieces.load().then(take);
    const release = () => void (isOpen = false);
    super({ next, release, close: release }, signal && { signal });
    this.#last = last;
  }

  /** A borrower may still hold its chunk when the next part is looked for. */
  protected override lend(chunk: Uint8Array): Uint8Array {
    const { piece } = this.#last;
    if (chunk.buffer !== piece?.buffer) return chunk;
    if (piece.length > this.#copy.length) {
      this.#copy = new Uint8Array(piece.length);
    }
    // At its own offset, since several borrowers may share a piece.
    const offset = chunk.byteOffset - piece.byteOffset;
    this.#copy.set(chunk, offset);
    return this.#copy.subarray(offset, offset + chunk.length);
  }
}
