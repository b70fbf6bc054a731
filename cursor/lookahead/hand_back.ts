import type { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import { noop, settleWithin } from "../../io/time/scheduling.ts";
import { chunkSources } from "../../io/chunks/chunk_source.ts";
import type { Source } from "../../io/types.ts";

/** What a reader still holds of its source when it is closed. */
export interface Leftovers {
  /** The bytes that it has read ahead. They will not change any more. */
  rest: Uint8Array;
  /** Whether its last read went unanswered, so that a chunk may be on its way. */
  unanswered?: boolean;
}

/**
 * Closes `input` and `source`, which it was opened on; with a reason, after a
 * failure. A reader or cursor behind `keepOpen` gets the leftovers back.
 */
export async function handBackAndClose(
  source: Source,
  input: ChunkReader,
  { rest, unanswered }: Leftovers,
  reason: unknown,
): Promise<void> {
  if (!chunkSources.has(source)) return input.abort(reason);
  input.release();
  // What goes back last is read first, so a later chunk must be back by then.
  if (unanswered) await settleWithin(new Promise(noop));
  input.unread(rest);
  await openReader(source).abort(reason);
}
