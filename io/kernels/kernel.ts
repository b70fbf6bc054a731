/** The loops that touch every byte, which WebAssembly and JavaScript both have. */

/** The most bytes that a kernel takes in one call. */
export const WINDOW = 64 * 1024;

/** A needle, and the offsets of the three bytes that the filter looks for. */
export interface Probe {
  readonly needle: Uint8Array;
  readonly first: number;
  readonly second: number;
  readonly third: number;
}

/** What `findLineEnds` found, lent until the kernel's next call. */
export interface LineEnds {
  /** -1 if there is a byte that is not ASCII, or a CR that no LF follows. */
  readonly count: number;
  readonly positions: Int32Array;
  /** The chunk again. It is in the cache, and so decodes a third faster. */
  readonly copy: Uint8Array;
}

/** Each call takes a chunk of 1 to {@linkcode WINDOW} bytes and keeps nothing. */
export interface Kernel {
  /** The positions that the last call found. The next call overwrites them. */
  readonly found: Int32Array;
  /**
   * Lists the leftmost matches from `from` on that do not overlap, and returns
   * their number. The needle must fit into the chunk. The entry after the last
   * is where the caller has to search on: near the end, or earlier if the
   * filter stopped paying.
   */
  find(chunk: Uint8Array, from: number, probe: Probe): number;
  /**
   * Lists the positions below `end` that pass the tables of `sieveOf`, and
   * returns their number. A kernel has it only if it beats the automaton.
   */
  sift?(chunk: Uint8Array, end: number, sieve: Uint8Array): number;
  /** Lists the LFs. A kernel has it only if it beats `indexOf` on the text. */
  findLineEnds?(chunk: Uint8Array): LineEnds;
  /** Counts the bytes that are in a set made by `byteSetOf`. */
  countBytes(chunk: Uint8Array, set: Uint8Array): number;
  /** Tells whether there is a NUL, and whether an ESC. */
  findControls(chunk: Uint8Array): { zero: boolean; escape: boolean };
  /** Counts the LFs and, with `loneCr`, the CRs that no LF follows. */
  countLineEnds(chunk: Uint8Array, loneCr: boolean): number;
}
