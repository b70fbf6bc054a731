import type { ChunkReader } from "../../io/core/chunk_reader.ts";
import { Handoff, type Later } from "../../io/core/handoff.ts";
import type { Chunk } from "../../io/core/supply.ts";
import { deferred } from "../../io/time/scheduling.ts";
import { feedNow, type Use } from "./feed.ts";

/** `feed()` for a supply, which runs it again for every chunk that it gives. */
export class Feeder<T> {
  readonly #input: ChunkReader;
  readonly #use: Use;
  #finish: (() => T) | undefined;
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

  /** Feeds, and gives what `finish` gives at the moment when that is over. */
  run(finish: () => T): T | Later<T> {
    if (feedNow(this.#input, this.#use) !== undefined) return finish();
    const handoff = this.#handoff = new Handoff();
    this.#finish = finish;
    this.#input.request(this.#accept, this.#reject);
    return handoff;
  }

  readonly #accept = (chunk: Chunk): void => {
    let result;
    try {
      if (feedNow(this.#input, this.#use, chunk) === undefined) {
        return this.#input.request(this.#accept, this.#reject);
      }
      result = this.#finish!();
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
