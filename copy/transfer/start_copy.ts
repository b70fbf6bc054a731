import { deferred, noop } from "../../io/time/scheduling.ts";
import type { Sink, Source } from "../../io/types.ts";
import type { CopyOptions } from "./copy_options.ts";
import { checkProgressOptions, type Progress } from "./progress.ts";
import { Transfer } from "./transfer.ts";

/** What a {@linkcode CopyTask} tells its listeners. */
export type CopyEvent =
  & Progress
  & (
    | { type: "progress" | "done" | "stopped" }
    | { type: "error"; error: unknown }
  );

/**
 * A copy that runs in the background.
 *
 * `for await` gives `"progress"` events and then exactly one of `"done"`,
 * `"stopped"` and `"error"`. A listener that falls behind gets the newest
 * progress only. Leaving the loop does not stop the copy; disposal does.
 */
export interface CopyTask extends AsyncIterable<CopyEvent>, AsyncDisposable {
  /**
   * Settles as `copy` would, and rejects with an `AbortError` after `stop()`.
   * It is safe to ignore.
   */
  readonly done: Promise<number>;
  /** Starts no more reads or writes, and stops all clocks, until `resume()`. */
  pause(): void;
  /** Continues after `pause()`. */
  resume(): void;
  /** Closes the source and aborts the sink, unless the copy has ended. */
  stop(): Promise<void>;
}

/**
 * Starts a {@linkcode copy} that can be paused, stopped and watched.
 *
 * @example Watch a copy to its end
 * ```ts
 * import { startCopy } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * const task = startCopy(new Uint8Array(1000), new WritableStream());
 * const types = [];
 * for await (const event of task) types.push(event.type);
 * assertEquals(types.at(-1), "done");
 * assertEquals(await task.done, 1000);
 * ```
 *
 * @param source What to read from.
 * @param sink What to write to.
 * @param options The options of {@linkcode copy}.
 * @returns The running task.
 */
export function startCopy(
  source: Source,
  sink: Sink,
  options: CopyOptions = {},
): CopyTask {
  checkProgressOptions(options);
  let newest: Progress | undefined;
  let last: CopyEvent | undefined;
  let news = deferred();
  let stopped: DOMException | undefined;

  const transfer = new Transfer(source, sink, {
    ...options,
    onProgress(progress) {
      newest = progress;
      news.resolve();
      news = deferred();
      options.onProgress?.(progress);
    },
  }, true);
  const done = transfer.run();
  const ended = done.then(
    () => last = { ...newest!, type: "done" },
    (error) =>
      last = stopped && error === stopped
        ? { ...newest!, type: "stopped" }
        : { ...newest!, type: "error", error },
  ).then(() => news.resolve());

  const stop = () => {
    stopped ??= new DOMException("The copy was stopped", "AbortError");
    transfer.stop(stopped);
    return ended.then(noop);
  };
  return {
    done,
    pause: () => transfer.pause(),
    resume: () => transfer.resume(),
    stop,
    [Symbol.asyncDispose]: stop,
    async *[Symbol.asyncIterator]() {
      let seen: Progress | undefined;
      while (!last || seen !== newest) {
        if (seen === newest) await news.promise;
        else yield { ...(seen = newest!), type: "progress" };
      }
      yield last;
    },
  };
}
