/** Counting lines in bytes or code points. */

import { kernelFor } from "../../io/kernels/choose_kernel.ts";
import { WINDOW } from "../../io/kernels/kernel.ts";

export const LF = 0x0a;
export const CR = 0x0d;

/** Bytes or code points. */
export type Items = Uint8Array | Uint32Array;

/** A place in the input, with what it takes to count on from it. */
export interface Place {
  readonly offset: number;
  readonly line: number;
  /** The offset of the first item of the line. */
  readonly lineStart: number;
  /** Whether the item before is a CR, so that an LF here ends no line. */
  readonly afterCr: boolean;
}

export const START: Place = {
  offset: 0,
  line: 1,
  lineStart: 0,
  afterCr: false,
};

/** The index of the first LF or CR from `from` on, or `to`. */
export type FindBreak = (from: number, to: number) => number;

/** Makes the search for line ends that suits the kind of array. */
export function breakFinder(items: Items): FindBreak {
  if (items instanceof Uint32Array) {
    return (from, to) => findInPoints(items, from, to);
  }
  const view = new DataView(items.buffer, items.byteOffset, items.length);
  return (from, to) => findInBytes(view, from, to);
}

function findInPoints(points: Uint32Array, from: number, to: number): number {
  for (let i = from; i < to; i++) {
    const point = points[i]!;
    if (point <= CR && (point === LF || point === CR)) return i;
  }
  return to;
}

/** Not zero if one of the four bytes of `word` is CR or lower. */
function lowBytes(word: number): number {
  return (word - 0x0e0e0e0e) & ~word & 0x80808080;
}

function findInBytes(view: DataView, from: number, to: number): number {
  for (let i = from; i < to;) {
    while (
      i + 8 <= to &&
      (lowBytes(view.getInt32(i, true)) |
          lowBytes(view.getInt32(i + 4, true))) === 0
    ) i += 8;
    for (const stop = Math.min(i + 8, to); i < stop; i++) {
      const byte = view.getUint8(i);
      if (byte === LF || byte === CR) return i;
    }
  }
  return to;
}

/** Counts the LFs, and the CRs that no LF follows. */
function countLineEnds(items: Items): number {
  let count = 0;
  if (items instanceof Uint32Array) {
    const { length } = items;
    for (let i = 0; (i = findInPoints(items, i, length)) < length; i++) {
      if (items[i] === LF || items[i + 1] !== LF) count++;
    }
    return count;
  }
  for (let at = 0; at < items.length; at += WINDOW) {
    const window = items.subarray(at, at + WINDOW);
    count += kernelFor(window.length).countLineEnds(window, true);
    if (at > 0 && items[at - 1] === CR && items[at] === LF) count--;
  }
  return count;
}

/** The place after `items`, of which the first is at `place`. */
export function placeAfter(place: Place, items: Items): Place {
  if (items.length === 0) return place;
  const ends = countLineEnds(items);
  const last = ends > 0
    ? items.findLastIndex((item) => item === LF || item === CR)
    : -1;
  return {
    offset: place.offset + items.length,
    line: place.line + ends - (place.afterCr && items[0] === LF ? 1 : 0),
    lineStart: last < 0 ? place.lineStart : place.offset + last + 1,
    afterCr: items.at(-1) === CR,
  };
}

/**
 * The place before `items`, which end at `place`. If they hold a line end, the
 * start of their first line is not known, and is taken to be where they start.
 */
export function placeBefore(place: Place, items: Items): Place {
  const offset = place.offset - items.length;
  const breaks = countLineEnds(items);
  return {
    offset,
    line: place.line - breaks,
    lineStart: Math.min(place.lineStart, offset),
    afterCr: false,
  };
}
