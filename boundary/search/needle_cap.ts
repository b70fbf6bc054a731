/** The cap on what is searched for, which takes some 30 times its size. */

import { MiB } from "../../io/chunks/bytes.ts";
import { LimitError } from "../../io/errors.ts";

export const MAX_NEEDLE_BYTES = 4 * MiB;

/** A needle costs as much as this many bytes of one, however short it is. */
const LEAST_WEIGHT = 32;

/** What `needle` counts toward the cap. */
export function weightOf(needle: Uint8Array): number {
  return Math.max(needle.length, LEAST_WEIGHT);
}

export function checkNeedleBytes(total: number, limit: number): void {
  if (total <= limit) return;
  throw new LimitError(
    `Cannot search: the needles are larger than maxNeedleBytes (${limit} bytes, ` +
      `of which each takes at least ${LEAST_WEIGHT}); only replace can raise that`,
    { option: "maxNeedleBytes", limit },
  );
}
