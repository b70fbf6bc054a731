/** Turns needles into the forms that the kernels look for. */

import type { Probe } from "../../io/kernels/kernel.ts";

/** How many leading bytes of each needle a sieve tests, at most. */
export const SIEVE_DEPTH = 3;

/** What is frequent in logs, prose and markup, roughly from most to least. */
const FREQUENT = ' \0e0ta1oi2nsr"/.-:l3c5d4u689m7p,h=\n\rgf_b';

/** A guess at how often `byte` occurs. A bad guess costs only speed. */
function commonness(byte: number): number {
  const rank = FREQUENT.indexOf(String.fromCharCode(byte));
  if (rank >= 0) return 100 - rank;
  // In any one script, a few lead bytes of UTF-8 start nearly every character.
  if (byte >= 0xc2) return 90;
  if (byte >= 0x80) return 50;
  return byte >= 0x61 && byte <= 0x7a ? 40 : 0;
}

let commonnesses: number[] | undefined;

/** More than any commonness, so that bytes which differ are picked first. */
const REPEAT_PENALTY = 200;

/** Picks the three rarest bytes of `needle`, different ones if it has them. */
export function probeOf(needle: Uint8Array): Probe {
  commonnesses ??= Array.from({ length: 256 }, (_, byte) => commonness(byte));
  const scores = commonnesses.slice();
  const picked: number[] = [];
  const pick = () => {
    let best = 0;
    let lowest = Infinity;
    // From the end, since needles tend to start as their surroundings do.
    for (let i = needle.length - 1; i >= 0; i--) {
      const score = scores[needle[i]!]!;
      if (score < lowest && !picked.includes(i)) [best, lowest] = [i, score];
    }
    scores[needle[best]!]! += REPEAT_PENALTY;
    picked.push(best);
    return best;
  };
  return { needle, first: pick(), second: pick(), third: pick() };
}

/** The tables for `sift`, which search.wat describes. */
export function sieveOf(needles: readonly Uint8Array[]): Uint8Array {
  const sieve = new Uint8Array(32 * SIEVE_DEPTH);
  // Needles that start alike share a group, which keeps the groups selective.
  const sorted = needles.toSorted((a, b) => a[0]! - b[0]!);
  for (const [index, needle] of sorted.entries()) {
    const group = 1 << Math.floor(index * 8 / sorted.length);
    for (let i = 0; i < SIEVE_DEPTH; i++) {
      const byte = needle[i];
      for (let half = 0; half < 16; half++) {
        const any = byte === undefined;
        if (any || half === (byte & 15)) sieve[32 * i + half]! |= group;
        if (any || half === byte >> 4) sieve[32 * i + 16 + half]! |= group;
      }
    }
  }
  return sieve;
}

/** The table for `countBytes`, which search.wat describes. */
export function byteSetOf(bytes: Uint8Array): Uint8Array {
  const set = new Uint8Array(32);
  for (const byte of bytes) {
    set[byte >> 7 << 4 | byte & 15]! |= 1 << (byte >> 4 & 7);
  }
  return set;
}
