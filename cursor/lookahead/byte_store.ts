import { KiB } from "../../io/chunks/bytes.ts";
import { checkCount } from "../../io/checks/check.ts";
import type { Chunk, ChunkSource } from "../../io/chunks/chunk_source.ts";
import { type CallQueue, MORE, type Step } from "./call_queue.ts";
import { Lookahead } from "./lookahead.ts";
import type { Layout } from "./numbers.ts";

/**
 * So far before its last chunk a consumer can give bytes back with the column
 * staying known. The bytes, the offset and the line are right at any distance.
 */
const HISTORY = 64 * KiB;

/** The buffer of a `ByteCursor`. */
export class ByteStore extends Lookahead<Uint8Array<ArrayBuffer>> {
  #viewed: Uint8Array | undefined;
  #view: DataView | undefined;

  constructor() {
    super((length) => new Uint8Array(length), HISTORY);
  }

  append(chunk: Chunk): void {
    if (!chunk) return void (this.ended = true);
    this.reserve(chunk.length);
    this.items.set(chunk, this.end);
    this.setEnd(this.end + chunk.length);
  }

  /** The item `ahead` places after `index`, for a synchronous call. */
  peekSync(ahead: number): number {
    // One look-up judges all: a second way out would halve the speed of a loop.
    const at = (ahead | 0) === ahead && ahead >= 0
      ? (this.index + ahead) | 0
      : -1;
    return this.ready[at] ?? this.refuse(checkCount("ahead", ahead) + 1);
  }

  /** Consumes an item, for a synchronous call. */
  nextSync(): number {
    const { cell } = this;
    const index = cell[0]!;
    const item = this.ready[index] ?? this.refuse(1);
    cell[0] = index + 1;
    return item;
  }

  /** The number at `index`, whose bytes are there. */
  number({ size, little, get }: Layout, consume: boolean): number | bigint {
    if (this.#viewed !== this.items) {
      this.#viewed = this.items;
      this.#view = new DataView(this.items.buffer);
    }
    const value = get(this.#view!, this.index, little);
    if (consume) this.index += size;
    return value;
  }

  /** Consumes 1 to `max` bytes, and gives a view of them. */
  some(max: number): Chunk | typeof MORE {
    const count = Math.min(max, this.length);
    if (count === 0) return this.ended ? null : MORE;
    return this.items.subarray(this.index, this.index += count);
  }

  /** A chunk source that lends the buffer to one consumer, and takes bytes back. */
  lend(calls: CallQueue, close: ChunkSource["close"]): ChunkSource {
    let released = false;
    let wanted = 0;
    const step: Step<Chunk> = () => {
      const chunk = released ? null : this.some(wanted);
      if (chunk instanceof Uint8Array) this.borrowers.add(chunkSource);
      return chunk;
    };
    const chunkSource: ChunkSource = {
      next: (max) => {
        this.borrowers.delete(chunkSource);
        wanted = max;
        return calls.run(() => step);
      },
      unread: (chunk) => calls.closed || this.unread(chunk),
      release: () => {
        released = true;
        calls.interrupt(step);
        this.borrowers.delete(chunkSource);
      },
      close,
    };
    return chunkSource;
  }
}
