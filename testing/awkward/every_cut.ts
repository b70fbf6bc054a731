import { checkCap } from "../../io/checks/check.ts";
import { toBytes } from "../to_bytes.ts";

/** Options for {@linkcode everyCut}. */
export interface EveryCutOptions {
  /**
   * The most chunks to cut into. With 2 or 3, inputs of hundreds of bytes are
   * within reach.
   *
   * @default {Infinity}
   */
  maxChunks?: number | undefined;
}

/** Past this many ways, a loop over them looks like a hang. */
const MAX_WAYS = 2 ** 20;

function countWays(length: number, maxChunks: number): number {
  let total = 1;
  let ways = 1;
  for (let cuts = 1; cuts < Math.min(maxChunks, length); cuts++) {
    total += ways = ways * (length - cuts) / cuts;
    if (total > MAX_WAYS) break;
  }
  return total;
}

function* chunkEnds(
  start: number,
  length: number,
  maxChunks: number,
): Generator<number[]> {
  yield [length];
  for (let cut = start + 1; cut < length && maxChunks > 1; cut++) {
    for (const rest of chunkEnds(cut, length, maxChunks - 1)) {
      yield [cut, ...rest];
    }
  }
}

/**
 * Yields every way of cutting a short input into chunks, each as an array of
 * fresh copies, which is a `Source`. For n bytes there are 2^(n-1) ways; more
 * than 2^20 is a `RangeError`.
 *
 * @example Show that chunking does not matter
 * ```ts
 * import { readAll } from "@sluice/io/copy";
 * import { everyCut } from "@sluice/io/testing";
 * import { assertEquals } from "@std/assert";
 *
 * let ways = 0;
 * for (const chunks of everyCut("a€b")) {
 *   assertEquals(new TextDecoder().decode(await readAll(chunks)), "a€b");
 *   ways++;
 * }
 * assertEquals(ways, 16);
 * ```
 *
 * @param content The bytes to cut. Text is encoded as UTF-8.
 * @param options A cap on the number of chunks.
 * @returns The ways, starting with the uncut input.
 */
export function everyCut(
  content: Uint8Array | string,
  options: EveryCutOptions = {},
): IterableIterator<Uint8Array<ArrayBuffer>[]> {
  const bytes = toBytes("content", content);
  const maxChunks = checkCap("maxChunks", options.maxChunks ?? Infinity, 1);
  if (countWays(bytes.length, maxChunks) > MAX_WAYS) {
    throw new RangeError(
      `Cannot try every cut of ${bytes.length} bytes: there are more than ` +
        `${MAX_WAYS} ways; shorten the input or lower maxChunks`,
    );
  }
  return (function* () {
    for (const ends of chunkEnds(0, bytes.length, maxChunks)) {
      yield ends.map((end, i) => bytes.slice(ends[i - 1] ?? 0, end));
    }
  })();
}
