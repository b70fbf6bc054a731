import { type Bytes, concat, copyOf, KiB, MiB } from "../../io/chunks/bytes.ts";
import { deferred } from "../../io/time/scheduling.ts";

/** The default of `capacity`: the largest chunk that `copy` moves. */
export const DEFAULT_CAPACITY = MiB;

/**
 * Smaller chunks are packed into blocks, since an array costs some hundred bytes
 * whatever it holds, and a sink is better off with fewer writes.
 */
const SMALL = 4 * KiB;
const BLOCK = 64 * KiB;

interface Link {
  bytes: Uint8Array;
  next: Link | undefined;
}

/**
 * Bytes on their way from a producer to a consumer, and a bell that both wait
 * on. It never changes what it has handed out.
 */
export class ByteQueue {
  #length = 0;
  #first: Link | undefined;
  #last: Link | undefined;
  /** The unused rest of the block that small chunks go into. */
  #spare: Uint8Array = new Uint8Array();
  #bell: PromiseWithResolvers<void> | undefined;

  get length(): number {
    return this.#length;
  }

  /** Adds a chunk that nobody will change. */
  push(chunk: Uint8Array): void {
    if (chunk.length === 0) return;
    if (chunk.length < SMALL) this.#pack(chunk);
    else this.#link(chunk);
    this.#length += chunk.length;
    this.ring();
  }

  /** Adds a chunk that is only lent. */
  pushCopy(chunk: Uint8Array): void {
    this.push(chunk.length < SMALL ? chunk : copyOf(chunk));
  }

  /** Puts a chunk that nobody will change in front. */
  unshift(chunk: Uint8Array): void {
    this.#first = { bytes: chunk, next: this.#first };
    this.#last ??= this.#first;
    this.#length += chunk.length;
    this.ring();
  }

  /** Takes the first 1 to `max` bytes, for good. There must be some. */
  shift(max: number): Uint8Array {
    const first = this.#first!;
    let { bytes } = first;
    if (bytes.length > max) {
      first.bytes = bytes.subarray(max);
      bytes = bytes.subarray(0, max);
    } else {
      this.#first = first.next;
      if (!this.#first) this.#last = undefined;
    }
    this.#length -= bytes.length;
    this.ring();
    return bytes;
  }

  /** A copy of all that it holds. */
  peek(): Bytes {
    const parts = [];
    for (let link = this.#first; link; link = link.next) parts.push(link.bytes);
    return concat(parts);
  }

  clear(): void {
    this.#first = this.#last = undefined;
    this.#spare = new Uint8Array();
    this.#length = 0;
    this.ring();
  }

  /** Resolves at the next change, or when someone rings. */
  changed(): Promise<void> {
    return (this.#bell ??= deferred()).promise;
  }

  ring(): void {
    this.#bell?.resolve();
    this.#bell = undefined;
  }

  #link(bytes: Uint8Array): void {
    const link = { bytes, next: undefined };
    if (this.#last) this.#last.next = link;
    else this.#first = link;
    this.#last = link;
  }

  #pack(chunk: Uint8Array): void {
    if (chunk.length > this.#spare.length) this.#spare = new Uint8Array(BLOCK);
    const spare = this.#spare;
    spare.set(chunk);
    this.#spare = spare.subarray(chunk.length);
    const last = this.#last?.bytes;
    const adjoins = last?.buffer === spare.buffer &&
      last.byteOffset + last.length === spare.byteOffset;
    if (!adjoins) return this.#link(spare.subarray(0, chunk.length));
    const length = last.length + chunk.length;
    this.#last!.bytes = new Uint8Array(last.buffer, last.byteOffset, length);
  }
}
