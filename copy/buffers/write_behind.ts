import { checkCount } from "../../io/checks/check.ts";
import { ChunkWriter } from "../../io/chunks/chunk_writer.ts";
import { openWriter } from "../../io/chunks/wrap.ts";
import { checkLimits } from "../../io/time/limits.ts";
import type { ByteWriter, SignalOptions, Sink } from "../../io/types.ts";
import { extend } from "../extend.ts";
import { Backlog } from "./backlog.ts";
import { DEFAULT_CAPACITY } from "./byte_queue.ts";

/** Options for {@linkcode writeBehind}. */
export interface WriteBehindOptions extends SignalOptions {
  /**
   * The most bytes that the sink may be behind.
   *
   * @default {1048576}
   */
  capacity?: number | undefined;
  /**
   * What a write does that does not fit: wait for room, or fail with a
   * `LimitError`, which aborts the sink.
   *
   * @default {"wait"}
   */
  whenFull?: "wait" | "fail" | undefined;
}

/** A {@linkcode ByteWriter} whose sink may be behind. */
export interface WriteBehindWriter extends ByteWriter {
  /** The bytes that have been accepted, and that the sink has not taken yet. */
  readonly buffered: number;
  /** Resolves once the sink has taken the bytes of all earlier writes. */
  flush(): Promise<void>;
}

/** Stands for a flush in the line of writes, so that it waits its turn. */
const FLUSH = new Uint8Array();

/**
 * Accepts writes at once into a buffer, and drains that in the background.
 * Small writes that pile up go out as one. A failure of the sink surfaces at the
 * next `write()`, `flush()` or `close()`; until one of the last two has resolved,
 * the sink may not have the bytes.
 *
 * @example Log without waiting for the disk
 * ```ts
 * import { writeBehind } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * const path = await Deno.makeTempFile();
 * const log = writeBehind(await Deno.create(path));
 * for (const line of ["one\n", "two\n"]) {
 *   await log.write(new TextEncoder().encode(line));
 * }
 * await log.close();
 * assertEquals(await Deno.readTextFile(path), "one\ntwo\n");
 * await Deno.remove(path);
 * ```
 *
 * @param sink What to write to.
 * @param options The capacity, what to do when it is reached, and a signal.
 * @returns A writer that drains its buffer and closes `sink` when it is closed.
 */
export function writeBehind(
  sink: Sink,
  options: WriteBehindOptions = {},
): WriteBehindWriter {
  const { capacity = DEFAULT_CAPACITY, whenFull = "wait", signal } = options;
  checkCount("capacity", capacity, 1);
  if (whenFull !== "wait" && whenFull !== "fail") {
    throw new TypeError('whenFull must be "wait" or "fail"');
  }
  checkLimits({ signal });
  const backlog = new Backlog(openWriter(sink), capacity);
  const writer = new ChunkWriter({
    write(chunk, report) {
      if (chunk === FLUSH) return backlog.flush();
      return whenFull === "wait"
        ? backlog.write(chunk, report)
        : backlog.offer(chunk);
    },
    close: () => backlog.close(),
    abort: (reason) => backlog.abort(reason),
  }, { signal });
  return extend(writer, {
    get buffered() {
      return backlog.length;
    },
    flush: () => writer.put(FLUSH),
  });
}
