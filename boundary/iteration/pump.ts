import type { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { Handoff, type Thenable } from "../../io/chunks/handoff.ts";
import type { Chunk } from "../../io/chunks/chunk_source.ts";
import { WINDOW } from "../../io/kernels/kernel.ts";
import { deferred, type MaybePromise } from "../../io/time/scheduling.ts";

/** Takes a chunk, or `null` at the end, and returns `true` for "enough". */
type Use = (chunk: Chunk) => boolean | void;

/**
 * Lends `use` one chunk after another, then `null`, until it has had enough. No
 * chunk is longer than a kernel's window, which also bounds what is made of
 * one. Tells whether more may follow.
 */
export function pump(input: ChunkReader, use: Use): MaybePromise<boolean> {
  return pumpNow(input, use) ??
    new Promise((resolve, reject) =>
      new Pump<boolean>(input, use).wait(Boolean).then(resolve, reject)
    );
}

/** `pump()` for a chunk source, which runs it again for every chunk that it gives. */
export class Pump<T> {
  readonly #input: ChunkReader;
  readonly #use: Use;
  #finish: ((more: boolean) => T) | undefined;
  /** The run that is waiting. */
  #handoff: Handoff<T> | undefined;
  #idle: PromiseWithResolvers<void> | undefined;

  constructor(input: ChunkReader, use: Use) {
    this.#input = input;
    this.#use = use;
  }

  /** While a run is waiting, a promise of its end. There is one at a time. */
  get busy(): Promise<void> | undefined {
    return this.#handoff && (this.#idle ??= deferred()).promise;
  }

  /** Gives what `finish` makes of the answer, at the moment when that is known. */
  run(finish: (more: boolean) => T): T | Thenable<T> {
    const more = pumpNow(this.#input, this.#use);
    return more === undefined ? this.wait(finish) : finish(more);
  }

  /** `run()` for an input that has nothing at hand. */
  wait(finish: (more: boolean) => T): Thenable<T> {
    const handoff = this.#handoff = new Handoff();
    this.#finish = finish;
    this.#input.request(this.#accept, this.#reject);
    return handoff;
  }

  readonly #accept = (chunk: Chunk): void => {
    let result;
    try {
      const more = pumpNow(this.#input, this.#use, chunk);
      if (more === undefined) {
        return this.#input.request(this.#accept, this.#reject);
      }
      result = this.#finish!(more);
    } catch (error) {
      return this.#reject(error);
    }
    this.#end().resolve(result);
  };

  readonly #reject = (reason: unknown): void => this.#end().reject(reason);

  #end(): Handoff<T> {
    const handoff = this.#handoff!;
    this.#idle?.resolve();
    this.#handoff = this.#idle = undefined;
    return handoff;
  }
}

/**
 * Feeds `chunk`, if any, and then those at hand. If they give no answer, a
 * request must follow at once.
 */
function pumpNow(
  input: ChunkReader,
  use: Use,
  chunk: Chunk | undefined = input.now(),
): boolean | undefined {
  for (; chunk !== undefined; chunk = input.now()) {
    // Asking for a window at a time would make the reads of a file that small.
    if (chunk !== null && chunk.length > WINDOW) {
      input.unread(chunk.subarray(WINDOW));
      chunk = chunk.subarray(0, WINDOW);
    }
    if (use(chunk) === true || chunk === null) return chunk !== null;
  }
  return undefined;
}
