import type { Kernel } from "./kernel.ts";

const LF = 0x0a;
const CR = 0x0d;

// A false alarm costs about as much as this many steps of the automaton, most
// of it for the call of `indexOf`. The credit allows for a burst at the start.
const ALARM_COST = 6;
const CREDIT = 256;

let found = new Int32Array(0);

/** The kernel for tiny chunks, and for where Wasm may not be compiled. */
export const plainKernel: Kernel = {
  get found() {
    return found;
  },

  find(chunk, from, { needle, first }) {
    if (found.length <= chunk.length) found = new Int32Array(chunk.length + 1);
    const size = needle.length;
    const last = chunk.length - size;
    let debt = from - CREDIT;
    let count = 0;
    let at = from;
    while (at <= last && debt <= at) {
      const start = chunk.indexOf(needle[first]!, at + first) - first;
      if (start < at || start > last) {
        at = last + 1;
        break;
      }
      let same = 0;
      while (same < size && chunk[start + same] === needle[same]) same++;
      if (same === size) {
        found[count++] = start;
        at = start + size;
      } else {
        debt += ALARM_COST + same;
        at = start + 1;
      }
    }
    found[count] = at;
    return count;
  },

  countBytes(chunk, set) {
    let count = 0;
    for (let i = 0; i < chunk.length; i++) {
      const byte = chunk[i]!;
      count += set[byte >> 7 << 4 | byte & 15]! >> (byte >> 4 & 7) & 1;
    }
    return count;
  },

  findControls(chunk) {
    return { zero: chunk.includes(0), escape: chunk.includes(0x1b) };
  },

  countLineEnds(chunk, loneCr) {
    let count = 0;
    for (let i = 0; i < chunk.length; i++) {
      const byte = chunk[i]!;
      if (byte > CR) continue;
      if (byte === LF || (loneCr && byte === CR && chunk[i + 1] !== LF)) {
        count++;
      }
    }
    return count;
  },
};
