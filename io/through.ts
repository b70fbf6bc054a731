import { copyOf } from "./chunks/bytes.ts";
import { checkBytes, checkFunction, describe } from "./checks/check.ts";
import { ChunkReader } from "./chunks/chunk_reader.ts";
import { openReader } from "./chunks/wrap.ts";
import { noop, promiseTry, settleWithin } from "./time/scheduling.ts";
import type { ByteReader } from "./types.ts";

/**
 * Makes a function from a source to an async iterable fit `pipeThrough`. That
 * covers every decorator of this package, and any async generator function.
 *
 * An error on either side reaches the other, and when the output ends or is
 * cancelled the input is cancelled too. If `fn` returns a `ByteReader`, the
 * output is a byte stream.
 *
 * @example Split a body into lines
 * ```ts
 * import { lines } from "@sluice/io/boundary";
 * import { through } from "@sluice/io/stream";
 * import { assertEquals } from "@std/assert";
 *
 * const stream = new Response("a\nb\n").body!.pipeThrough(through(lines));
 * assertEquals(await Array.fromAsync(stream), ["a", "b"]);
 * ```
 *
 * @typeParam T What the output consists of.
 * @param fn Is called once, at once, with the input.
 * @returns The pair of streams that `pipeThrough` takes.
 */
export function through<T>(
  fn: (source: ByteReader) => AsyncIterable<T>,
): { writable: WritableStream<Uint8Array>; readable: ReadableStream<T> } {
  checkFunction("The argument of through()", fn);
  const { writable, readable } = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      checkBytes("A chunk", chunk);
      // The write resolves before the chunk is used, and may then be reused.
      controller.enqueue(copyOf(chunk));
    },
  });
  const input = openReader(readable);
  const output = fn(input);
  if (typeof output?.[Symbol.asyncIterator] !== "function") {
    throw new TypeError(
      `The function given to through() must return an async iterable, not ${
        describe(output)
      }`,
    );
  }
  return {
    writable,
    readable: output instanceof ChunkReader
      ? output.readable as ReadableStream<T>
      : streamOf(output[Symbol.asyncIterator](), input),
  };
}

function streamOf<T>(
  iterator: AsyncIterator<T>,
  input: ChunkReader,
): ReadableStream<T> {
  return new ReadableStream({
    async pull(controller) {
      try {
        const { done, value } = await iterator.next();
        if (!done) return controller.enqueue(value);
        await input.close();
        controller.close();
      } catch (error) {
        await input.abort(error);
        throw error;
      }
    },
    async cancel(reason) {
      // First, since a generator that waits for input cannot return.
      await input.abort(reason);
      await settleWithin(promiseTry(() => iterator.return?.())).catch(noop);
    },
  }, { highWaterMark: 0 });
}
