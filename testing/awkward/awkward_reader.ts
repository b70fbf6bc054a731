import { copyOf } from "../../io/chunks/bytes.ts";
import type { Reader } from "../../io/types.ts";
import { toBytes } from "../to_bytes.ts";
import { type AwkwardOptions, CallSchedule, never } from "./call_schedule.ts";

/** Options for {@linkcode awkwardReader}. */
export interface AwkwardReaderOptions extends AwkwardOptions {
  /**
   * Treats buffers as roughly as the contracts allow. `for await` yields views
   * of one buffer, which is overwritten when the next chunk is asked for, and
   * `read()` scribbles over the 64 bytes of `p` that follow its result.
   *
   * @default {false}
   */
  reuse?: boolean | undefined;
}

/** A source that misbehaves within the rules, and tells how it was used. */
export interface AwkwardReader extends Reader, AsyncIterable<Uint8Array> {
  /** The same bytes as a web stream. It reads only when it is asked to. */
  readonly readable: ReadableStream<Uint8Array>;
  /** How many bytes have been taken. */
  readonly offset: number;
  /** Whether it was closed, its stream cancelled or its iteration left early. */
  readonly closed: boolean;
  /** Makes later reads fail. */
  close(): void;
}

const SCRIBBLE = 0xa5;

/**
 * Makes a source that hands over `content` in an awkward way: by default, one
 * byte at a time. It can be read with `read()`, with `for await` and as a web
 * stream. `failAt` and `stallAt` may equal the length, and then take the place
 * of the end.
 *
 * @example Fail after three bytes
 * ```ts
 * import { readAll } from "@sluice/io/copy";
 * import { awkwardReader } from "@sluice/io/testing";
 * import { assertEquals, assertRejects } from "@std/assert";
 *
 * const reader = awkwardReader("hello", { failAt: 3 });
 * await assertRejects(() => readAll(reader), Error, "at byte 3");
 * assertEquals([reader.offset, reader.closed], [3, true]);
 * ```
 *
 * @param content The bytes to hand over. Text is encoded as UTF-8.
 * @param options How to misbehave.
 * @returns The source.
 */
export function awkwardReader(
  content: Uint8Array | string,
  options: AwkwardReaderOptions = {},
): AwkwardReader {
  const bytes = toBytes("content", content);
  const schedule = new CallSchedule(options);
  let closed = false;
  let readable: ReadableStream<Uint8Array> | undefined;
  let shared = new Uint8Array();
  let lent = 0;

  function close(): void {
    closed = true;
  }

  async function take(max: number): Promise<Uint8Array | null> {
    if (closed) throw new TypeError("Cannot read: the reader is closed");
    const allowance = schedule.allowance() ?? await never();
    if (allowance > 0 && schedule.offset === bytes.length) return null;
    const end = schedule.offset + Math.min(allowance, max);
    const chunk = bytes.subarray(schedule.offset, end);
    schedule.offset += chunk.length;
    return chunk;
  }

  async function next(): Promise<IteratorResult<Uint8Array>> {
    shared.fill(SCRIBBLE, 0, lent);
    const chunk = await take(Infinity);
    if (!chunk) return { done: true, value: undefined };
    if (!options.reuse) return { done: false, value: copyOf(chunk) };
    if (chunk.length > shared.length) shared = new Uint8Array(chunk.length);
    shared.set(chunk);
    return { done: false, value: shared.subarray(0, lent = chunk.length) };
  }

  return {
    async read(p) {
      const chunk = await take(p.length);
      const count = chunk?.length ?? 0;
      if (options.reuse) p.fill(SCRIBBLE, count, count + 64);
      if (!chunk) return null;
      p.set(chunk);
      return count;
    },
    [Symbol.asyncIterator]: () => ({
      next,
      return() {
        close();
        return Promise.resolve({ done: true, value: undefined });
      },
    }),
    get readable() {
      return readable ??= new ReadableStream<Uint8Array>({
        async pull(controller) {
          const chunk = await take(Infinity);
          if (closed) return;
          if (chunk) controller.enqueue(copyOf(chunk));
          else controller.close();
        },
        cancel: close,
      }, { highWaterMark: 0 });
    },
    get offset() {
      return schedule.offset;
    },
    get closed() {
      return closed;
    },
    close,
  };
}
