/** Sets of bytes, as sorted ranges that neither overlap nor touch. */

import type { Range } from "../rules/content.ts";

/** `ranges` with `added`. */
export function union(ranges: readonly Range[], added: Range): Range[] {
  const before = ranges.filter(({ end }) => end < added.start);
  const after = ranges.filter(({ start }) => start > added.end);
  const joined = ranges.slice(before.length, ranges.length - after.length);
  const start = Math.min(added.start, joined[0]?.start ?? Infinity);
  const end = Math.max(added.end, joined.at(-1)?.end ?? 0);
  return [...before, { start, end }, ...after];
}

/** What `ranges` lack of the first `size` bytes. `size` may be `Infinity`. */
export function gaps(ranges: readonly Range[], size: number): Range[] {
  const ends = [...ranges.map(({ start }) => start), size];
  return ends.map((end, i) => ({ start: ranges[i - 1]?.end ?? 0, end }))
    .filter(({ start, end }) => start < end);
}

export function sizeOf(ranges: readonly Range[]): number {
  return ranges.reduce((sum, { start, end }) => sum + end - start, 0);
}
