import { copyOf } from "../../io/chunks/bytes.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import type { SignalOptions, Source } from "../../io/types.ts";
import { needleOf } from "../iteration/arguments.ts";
import { Batches } from "../iteration/batches.ts";
import { Pieces } from "../iteration/pieces.ts";
import { Scanner } from "../search/scanner.ts";
import type { BatchedIterable, Needle } from "../types.ts";

/** A match, or some of the bytes between two. */
export interface BytePiece {
  /** The bytes, at least one. */
  bytes: Uint8Array<ArrayBuffer>;
  /** Whether they are a match. A match is always whole. */
  match: boolean;
  /** Where they start in the input, from 0. */
  offset: number;
}

/**
 * Yields a source in pieces that say whether they are a match and where they
 * start. What lies between two matches may come as several pieces.
 *
 * @example Find the offsets of the matches
 * ```ts
 * import { isolatePieces } from "@sluice/io/boundary";
 * import { assertEquals } from "@std/assert";
 *
 * const offsets = [];
 * for await (const piece of isolatePieces(new Response("a--b--"), "--")) {
 *   if (piece.match) offsets.push(piece.offset);
 * }
 * assertEquals(offsets, [1, 4]);
 * ```
 *
 * @param source What to read from. It is closed however the loop ends.
 * @param needle What to look for.
 * @param options A signal.
 * @returns The pieces, which together are the input.
 */
export function isolatePieces(
  source: Source,
  needle: Needle,
  options: SignalOptions = {},
): BatchedIterable<BytePiece> {
  const { signal } = options;
  const scanner = new Scanner([needleOf(needle)]);
  const input = openReader(source, { signal });
  const pieces = new Pieces(input, scanner);
  let offset = 0;
  return new Batches<BytePiece>({
    async fill(batch) {
      if (!await pieces.load()) return false;
      while (pieces.ready) {
        const match = pieces.atMatch;
        const bytes = copyOf(pieces.take());
        batch.push({ bytes, match, offset });
        offset += bytes.length;
      }
      return true;
    },
    close: (reason) => input.abort(reason),
  }, signal);
}
