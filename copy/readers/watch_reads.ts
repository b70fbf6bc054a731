import { copyOf } from "../../io/chunks/bytes.ts";
import { checkFunction } from "../../io/checks/check.ts";
import { decorateReader } from "../../io/chunks/wrap.ts";
import { noop, promiseTry } from "../../io/time/scheduling.ts";
import type { Chunk } from "../../io/chunks/chunk_source.ts";
import type { ByteReader, SignalOptions, Source } from "../../io/types.ts";

/** Options for {@linkcode watchReads}. */
export interface WatchReadsOptions extends SignalOptions {
  /** Gets a copy of each chunk that the source gives. */
  onChunk?: ((chunk: Uint8Array<ArrayBuffer>) => unknown) | undefined;
  /** Is called once, with the number of bytes, if the source reaches its end. */
  onEnd?: ((size: number) => unknown) | undefined;
  /** Gets each error of the source. An abort or a close is not one. */
  onError?: ((error: unknown) => unknown) | undefined;
  /**
   * Returns what to fail with in place of an error of the source, after
   * `onError`. With `undefined` the error stays.
   */
  mapError?: ((error: unknown) => unknown) | undefined;
}

/**
 * Tells of every chunk, of the end and of errors before the consumer gets them.
 * A promise that a callback returns is awaited, and if a callback fails, the
 * read fails with its error.
 *
 * @example Hash what is being read
 * ```ts
 * import { discard, hashWriter, watchReads } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * const hash = hashWriter("md5");
 * const body = watchReads(new Response("hello"), {
 *   onChunk: (chunk) => hash.write(chunk),
 * });
 * await discard(body);
 * assertEquals(hash.digest("hex"), "5d41402abc4b2a76b9719d911017c592");
 * ```
 *
 * @param source What to read from.
 * @param options The callbacks, and a signal.
 * @returns A reader that closes `source` when it is closed.
 */
export function watchReads(
  source: Source,
  options: WatchReadsOptions,
): ByteReader {
  const { onChunk, onEnd = noop, onError = noop, mapError = noop, signal } =
    options;
  checkFunction("onChunk", onChunk ?? noop);
  checkFunction("onEnd", onEnd);
  checkFunction("onError", onError);
  checkFunction("mapError", mapError);
  let size = 0;
  let closed = false;
  // Stays if it rejects: reading on after that would leave a chunk out.
  let told: Promise<unknown> | undefined;
  return decorateReader(source, { signal }, (input) => ({
    async next(max) {
      await told;
      let chunk: Chunk;
      try {
        chunk = await input.borrow(max);
      } catch (error) {
        if (closed) throw error;
        await onError(error);
        throw await mapError(error) ?? error;
      }
      size += chunk?.length ?? 0;
      await (told = promiseTry(() =>
        chunk ? onChunk?.(copyOf(chunk)) : onEnd(size)
      ));
      return chunk;
    },
    close(reason: unknown) {
      closed = true;
      return input.abort(reason);
    },
  }));
}
