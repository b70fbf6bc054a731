import { checkCount } from "../io/checks/check.ts";

/** Gives whole numbers from 0 up to, but not including, `bound`. */
export type Random = (bound: number) => number;

/** Spreads every bit of a 32-bit number over all the others. */
function scramble(n: number): number {
  n = Math.imul(n ^ (n >>> 16), 0x85ebca6b);
  n = Math.imul(n ^ (n >>> 13), 0xc2b2ae35);
  return (n ^ (n >>> 16)) >>> 0;
}

/** Throws unless `seed` is a whole number. Negative ones are common. */
export function checkSeed(seed: number): number {
  if (!Number.isSafeInteger(seed)) checkCount("seed", seed);
  return seed;
}

/** The same sequence for the same `seed` and `stream`, on every platform. */
export function seeded(seed: number, stream = 0): Random {
  let state = scramble(scramble(checkSeed(seed)) + stream);
  return (bound) => {
    state = (state + 0x9e3779b9) | 0;
    return Math.floor(scramble(state) / 2 ** 32 * bound);
  };
}
