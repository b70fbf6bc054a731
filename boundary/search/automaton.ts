/** A match inside the bytes that a state stands for, and those before it. */
export interface Settled {
  readonly needle: number;
  /** Where it starts, counted from the first byte of the state. */
  readonly offset: number;
  readonly previous: Settled | undefined;
  /** The length of the list up to here. */
  readonly count: number;
}

function append(
  previous: Settled | undefined,
  needle: number,
  offset: number,
): Settled {
  return { needle, offset, previous, count: (previous?.count ?? 0) + 1 };
}

/**
 * Finds the leftmost, then longest, of several needles without ever reading a
 * byte twice. With one needle it is the Knuth-Morris-Pratt automaton.
 *
 * A state is a node of the needles' trie, and stands for the bytes that could
 * still become a match; 0 stands for none. When the next byte leads nowhere,
 * the matches in `settled` are certain and the search continues from `fallback`.
 * Both are worked out here, in time and space linear in the needles.
 */
export class Automaton {
  /** How many bytes each state stands for. */
  readonly depth: Int32Array;
  /** For each state, a needle that starts with its bytes. */
  readonly owner: Int32Array;
  readonly fallback: Int32Array;
  readonly settled: (Settled | undefined)[];
  /** 1 where a state is a whole needle that no other one continues. */
  readonly final: Uint8Array;
  /** The state after 0, for each byte. */
  readonly entry: Int32Array = new Int32Array(256);
  /** The byte that leads from a state to the next by number, or -1. */
  readonly #straight: Int16Array;
  /** All other steps, in a table for each state that has any. */
  readonly #forks: (Int32Array | undefined)[];

  /** Of equal needles, the first is the one reported. */
  constructor(needles: readonly Uint8Array[]) {
    const size = needles.reduce((sum, needle) => sum + needle.length, 1);
    this.depth = new Int32Array(size);
    this.owner = new Int32Array(size);
    this.fallback = new Int32Array(size);
    this.settled = new Array(size).fill(undefined);
    this.final = new Uint8Array(size);
    this.#straight = new Int16Array(size).fill(-1);
    this.#forks = new Array(size).fill(undefined);
    this.#forks[0] = this.entry;
    this.#plant(needles);
    this.#link(needles);
  }

  /** The state after `byte`, or 0 if no needle continues that way. */
  step(state: number, byte: number): number {
    if (this.#straight[state] === byte) return state + 1;
    const fork = this.#forks[state];
    return fork === undefined ? 0 : fork[byte]!;
  }

  #plant(needles: readonly Uint8Array[]): void {
    let newest = 0;
    for (const [index, needle] of needles.entries()) {
      let state = 0;
      for (const byte of needle) {
        let next = this.step(state, byte);
        if (next === 0) {
          next = ++newest;
          if (state > 0 && next === state + 1) this.#straight[state] = byte;
          else (this.#forks[state] ??= new Int32Array(256))[byte] = next;
          this.depth[next] = this.depth[state]! + 1;
          this.owner[next] = index;
          this.final[state] = 0;
          this.final[next] = 1;
        }
        state = next;
      }
      this.settled[state] ??= append(undefined, index, 0);
    }
  }

  /** Goes by depth, since a state's links build on those of shallower ones. */
  #link(needles: readonly Uint8Array[]): void {
    const paths = needles.map((needle, index) => ({ needle, index, state: 0 }));
    for (let depth = 0; paths.length > 0; depth++) {
      let alive = 0;
      for (const path of paths) {
        const parent = path.state;
        const byte = path.needle[depth]!;
        const state = path.state = this.step(parent, byte);
        // A whole needle settles itself and falls back to 0, as planted.
        const isNew = this.owner[state] === path.index && !this.settled[state];
        if (isNew && parent > 0) this.#linkState(state, parent, byte);
        if (path.needle.length > depth + 1) paths[alive++] = path;
      }
      paths.length = alive;
    }
  }

  #linkState(state: number, parent: number, byte: number): void {
    let settled = this.settled[parent];
    let rest = this.fallback[parent]!;
    while (rest > 0 && this.step(rest, byte) === 0) {
      const shift = this.depth[parent]! - this.depth[rest]!;
      const more: Settled[] = [];
      for (let item = this.settled[rest]; item; item = item.previous) {
        more.push(item);
      }
      for (const { needle, offset } of more.reverse()) {
        settled = append(settled, needle, offset + shift);
      }
      rest = this.fallback[rest]!;
    }
    this.settled[state] = settled;
    this.fallback[state] = this.step(rest, byte);
  }
}
