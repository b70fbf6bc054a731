import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import type { Chunk } from "../../io/chunks/chunk_source.ts";
import { Batches } from "../iteration/batches.ts";

/** The input that parts are read from, one after another. */
export interface PartSource {
  /**
   * Lends the next piece until the next `load()`. It gives `null` at the end of
   * the part, and `undefined` if it takes a `load()` to know.
   */
  take(): Chunk | undefined;
  /** Waits for more of the input. It may give `false` if there is none. */
  load(): Promise<boolean | void>;
}

/** A reader of one part of an input, until it is released. */
export class Part extends ChunkReader {
  readonly #last: { piece?: Uint8Array };
  #copy = new Uint8Array(0);

  constructor(source: PartSource, signal: AbortSignal | undefined) {
    let isOpen = true;
    const last: { piece?: Uint8Array } = {};
    function next(): Chunk | Promise<Chunk> {
      // A read that outlives its part must not take bytes from a later one.
      const piece = isOpen ? source.take() : null;
      if (piece !== undefined) return piece && (last.piece = piece);
      return source.load().then((more) => more === false ? null : next());
    }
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

/**
 * The parts of `input`, each released when the next is asked for. `next` skips
 * what is left of the last one, and gives `null` if no other follows.
 */
export function partsOf<T extends Part>(
  input: ChunkReader,
  signal: AbortSignal | undefined,
  next: (isFirst: boolean) => Promise<T | null>,
): AsyncIterable<T> {
  let part: T | null = null;
  let closed = false;
  return new Batches<T>({
    async fill(batch) {
      part?.release();
      part = await next(!part);
      if (closed) part?.release();
      else if (part) batch.push(part);
      return batch.length > 0;
    },
    close(reason) {
      closed = true;
      part?.release();
      return input.abort(reason);
    },
  }, signal);
}
