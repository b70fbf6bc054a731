import type { Chunk } from "../../io/chunks/chunk_source.ts";
import { Automaton } from "./automaton.ts";
import { kernelFor, TINY } from "../../io/kernels/choose_kernel.ts";
import type { Kernel, Probe } from "../../io/kernels/kernel.ts";
import { checkNeedleBytes, MAX_NEEDLE_BYTES, weightOf } from "./needle_cap.ts";
import { probeOf, SIEVE_DEPTH, sieveOf } from "./prefilters.ts";
import { SAMPLED_FROM, Sampler } from "./sampler.ts";

const NOTHING = new Uint8Array(0);

/** With more than one candidate in so many bytes, the automaton alone is faster. */
const BYTES_PER_CANDIDATE = 4;

/**
 * The search behind every function here: leftmost matches that do not overlap,
 * the longest needle first, in time linear in the input.
 *
 * Each chunk gives a block: the bytes that are now known to be inside a match
 * or outside all. No match spans two blocks. What could still become a match is
 * held back; it is the start of a needle, so no input is kept.
 *
 * The automaton walks the edges of a chunk and a kernel filters the middle.
 */
export class Scanner {
  readonly needles: readonly Uint8Array[];
  /** The length of the block. */
  length = 0;
  /** The number of matches in the block. */
  count = 0;
  /** Where in the block each match starts. */
  starts: Int32Array = new Int32Array(8);
  /** Which needle each match is. */
  which: Int32Array = new Int32Array(8);
  readonly #automaton: Automaton;
  #probe: Probe | undefined;
  #sampler: Sampler | undefined;
  #sieve: Uint8Array | undefined;
  #state = 0;
  #stateBefore = 0;
  /** Where the chunk starts, counted from the start of the block. */
  #base = 0;
  #chunk: Uint8Array = NOTHING;
  /** Where held bytes and a chunk are joined. */
  #joined = NOTHING;

  /** The needles must not be empty, and must never change. */
  constructor(needles: readonly Uint8Array[], cap: number = MAX_NEEDLE_BYTES) {
    checkNeedleBytes(needles.reduce((sum, it) => sum + weightOf(it), 0), cap);
    this.needles = needles;
    this.#automaton = new Automaton(needles);
  }

  /** How many bytes after the block are held back. */
  get held(): number {
    return this.#automaton.depth[this.#state]!;
  }

  /** Makes the next block from up to `WINDOW` bytes, or the last from `null`. */
  scan(chunk: Chunk): void {
    this.count = 0;
    this.#stateBefore = this.#state;
    this.#base = this.held;
    this.#chunk = chunk ?? NOTHING;
    if (chunk) this.#search(chunk);
    else while (this.#state > 0) this.#state = this.#settle(this.#state, 0);
    this.length = this.#base + this.#chunk.length - this.held;
  }

  /**
   * The block or its first `length` bytes, lent until the next scan and for no
   * longer than the chunk is.
   */
  block(length = this.length): Uint8Array {
    const size = length - this.#base;
    if (size <= 0) return this.#heldBefore().subarray(0, length);
    const chunk = this.#chunk;
    const own = size === chunk.length ? chunk : chunk.subarray(0, size);
    if (this.#base === 0) return own;
    if (length > this.#joined.length) this.#joined = new Uint8Array(2 * length);
    this.#joined.set(this.#heldBefore());
    this.#joined.set(own, this.#base);
    return this.#joined.subarray(0, length);
  }

  /** Where in the block a match ends. */
  endOf(match: number): number {
    return this.starts[match]! + this.needles[this.which[match]!]!.length;
  }

  /**
   * Starts afresh from `position` in the block. Returns the bytes from there on
   * that came from earlier chunks, and which the caller no longer has.
   */
  reset(position: number): Uint8Array {
    this.#state = 0;
    this.#chunk = NOTHING;
    if (position >= this.#base) return NOTHING;
    return this.#heldBefore().subarray(position);
  }

  #heldBefore(): Uint8Array {
    if (this.#base === 0) return NOTHING;
    const owner = this.#automaton.owner[this.#stateBefore]!;
    return this.needles[owner]!.subarray(0, this.#base);
  }

  #search(chunk: Uint8Array): void {
    const { length } = chunk;
    let at = this.#state === 0 ? 0 : this.#walk(chunk, 0, 0);
    if (length - at >= TINY) {
      at = this.needles.length === 1
        ? this.#find(chunk, at)
        : this.#sift(kernelFor(length), chunk, at);
    }
    this.#walk(chunk, at, length);
  }

  #find(chunk: Uint8Array, at: number): number {
    const needle = this.needles[0]!;
    let from = at - this.held;
    if (needle.length >= SAMPLED_FROM) {
      from = (this.#sampler ??= new Sampler(needle)).skip(chunk, from);
      if (from >= at) {
        at = from;
        this.#state = 0;
      }
    }
    if (chunk.length - from < needle.length) return at;
    const kernel = kernelFor(chunk.length);
    const count = kernel.find(chunk, from, this.#probe ??= probeOf(needle));
    const first = this.#reserve(count);
    const { found } = kernel;
    const { starts } = this;
    const base = this.#base;
    for (let i = 0; i < count; i++) starts[first + i] = base + found[i]!;
    this.#state = 0;
    return found[count]!;
  }

  #sift(kernel: Kernel, chunk: Uint8Array, at: number): number {
    if (!kernel.sift) return at;
    const end = chunk.length - SIEVE_DEPTH + 1;
    const count = kernel.sift(
      chunk,
      end,
      this.#sieve ??= sieveOf(this.needles),
    );
    if (count * BYTES_PER_CANDIDATE > end) return at;
    const { found } = kernel;
    // The sieve cannot see to the end, so `end` counts as one more candidate.
    found[count] = end;
    for (let i = 0; i <= count; i++) {
      const candidate = found[i]!;
      if (candidate >= at) {
        at = candidate;
        this.#state = 0;
      }
      at = this.#walk(chunk, at, candidate + 1);
    }
    return at;
  }

  /**
   * Steps from `at` until whatever starts before `until` is settled, or the
   * chunk ends. Returns the position reached.
   */
  #walk(chunk: Uint8Array, at: number, until: number): number {
    const automaton = this.#automaton;
    const { depth, entry, final } = automaton;
    const { length } = chunk;
    let state = this.#state;
    while (at < length && at - depth[state]! < until) {
      if (state === 0) {
        do state = entry[chunk[at++]!]!; while (state === 0 && at < until);
      } else {
        const next = automaton.step(state, chunk[at]!);
        if (next === 0) {
          state = this.#settle(state, at);
          continue;
        }
        state = next;
        at++;
      }
      if (final[state] === 1) state = this.#settle(state, at);
    }
    this.#state = state;
    return at;
  }

  /** Lists the matches in a state that ends at `at`, and returns its fallback. */
  #settle(state: number, at: number): number {
    const { depth, settled, fallback } = this.#automaton;
    let item = settled[state];
    if (item !== undefined) {
      const first = this.#reserve(item.count);
      const start = this.#base + at - depth[state]!;
      for (; item; item = item.previous) {
        this.starts[first + item.count - 1] = start + item.offset;
        this.which[first + item.count - 1] = item.needle;
      }
    }
    return fallback[state]!;
  }

  /** Adds room for `more` matches, and returns the index of the first. */
  #reserve(more: number): number {
    const first = this.count;
    this.count += more;
    if (this.count > this.starts.length) {
      const { starts, which } = this;
      (this.starts = new Int32Array(this.count * 2)).set(starts);
      (this.which = new Int32Array(this.count * 2)).set(which);
    }
    return first;
  }
}
