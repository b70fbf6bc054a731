import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import type { Chunk } from "../../io/chunks/chunk_source.ts";
import type { MaybePromise } from "../../io/time/scheduling.ts";
import type { Pieces } from "../iteration/pieces.ts";

/** A reader of the pieces up to the next match, until it is released. */
export class Part extends ChunkReader {
  #lent = new Uint8Array(0);
  readonly #taken: { piece?: Uint8Array };

  constructor(pieces: Pieces, signal: AbortSignal | undefined) {
    let open = true;
    const taken: { piece?: Uint8Array } = {};
    // A read that outlives its part must not take bytes from a later one.
    const take = (ready: boolean) =>
      open && ready && !pieces.atMatch ? taken.piece = pieces.take() : null;
    const release = () => void (open = false);
    const chunkSource = {
      next: () => pieces.loadFor(take),
      release,
      close: release,
    };
    super(chunkSource, signal && { signal });
    this.#taken = taken;
  }

  override borrow(max = Infinity): Promise<Chunk> {
    return new Promise((resolve, reject) =>
      this.request((chunk) => resolve(this.#lend(chunk, max)), reject)
    );
  }

  override poll(max = Infinity): MaybePromise<Chunk> {
    try {
      const chunk = this.now();
      return chunk === undefined ? this.borrow(max) : this.#lend(chunk, max);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** A part has nothing of its own to close, so closing never waits. */
  override close(): Promise<void> {
    return Promise.resolve(this.release());
  }

  /** A piece is copied whole, so that all who borrow of it get their own bytes. */
  #lend(chunk: Chunk, max: number): Chunk {
    if (chunk === null) return null;
    const safe = this.#copy(chunk);
    if (safe.length <= max) return safe;
    this.unread(safe.subarray(max));
    return safe.subarray(0, max);
  }

  /**
   * A borrower may still hold its chunk when the source reads on for the next
   * part. What has been given back is not the source's, and stays where it is.
   */
  #copy(chunk: Uint8Array): Uint8Array {
    const { piece } = this.#taken;
    if (chunk !== piece && chunk.buffer !== piece?.buffer) return chunk;
    const { length } = chunk;
    if (length !== this.#lent.length) {
      const { buffer } = this.#lent;
      this.#lent = length <= buffer.byteLength
        ? new Uint8Array(buffer, 0, length)
        : new Uint8Array(length);
    }
    this.#lent.set(chunk);
    return this.#lent;
  }
}
