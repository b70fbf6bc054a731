import type { ChunkReader } from "../../io/core/chunk_reader.ts";
import { Handoff, type Later } from "../../io/core/handoff.ts";
import type { Chunk } from "../../io/core/supply.ts";
import { deferred, onNextTurn } from "../../io/time/scheduling.ts";
import { feedNow, type Use } from "./feed.ts";

/** `feed()` for a supply, which runs it again for every chunk that it gives. */
export class Feeder<T> {
  readonly #input: ChunkReader;
  readonly #use: Use;
  readonly #holds: () => boolean;
  #finish: (() => T) | undefined;
  /** The run that is waiting. Its request may outlive it, and serve the next. */
  #handoff: Handoff<T> | undefined;
  #requested = false;
  #idle: PromiseWithResolvers<void> | undefined;
  #cancelTurn: (() => void) | undefined;

  /**
   * `holds` tells whether `use` has something to give, though it would take more.
   * The run then ends as soon as the input has nothing waiting, or fails. Such an
   * input must repeat a failure.
   */
  constructor(input: ChunkReader, use: Use, holds = () => false) {
    this.#input = input;
    this.#use = use;
    this.#holds = holds;
  }

  /** While a run is waiting, a promise of its end. There is one at a time. */
  get busy(): Promise<void> | undefined {
    return this.#handoff && (this.#idle ??= deferred()).promise;
  }

  /** Feeds, and gives what `finish` gives at the moment when that is over. */
  run(finish: () => T): T | Later<T> {
    if (!this.#requested && this.#feed(undefined)) return finish();
    const handoff = this.#handoff = new Handoff();
    this.#finish = finish;
    if (!this.#requested) this.#request();
    return handoff;
  }

  /** Drops its timer. With `holds`, it must be called when the input is closed. */
  dispose(): void {
    this.#cancelTurn?.();
  }

  /** Feeds `chunk`, if any, and those at hand. Tells whether the run is over. */
  #feed(chunk: Chunk | undefined): boolean {
    try {
      return feedNow(this.#input, this.#use, chunk) !== undefined;
    } catch (error) {
      if (this.#holds()) return true;
      throw error;
    }
  }

  #request(): void {
    this.#requested = true;
    if (this.#holds()) this.#cancelTurn ??= onNextTurn(this.#onTurn);
    this.#input.request(this.#accept, this.#reject);
  }

  readonly #accept = (chunk: Chunk): void => {
    this.#requested = false;
    if (!this.#handoff) return void (chunk && this.#input.unread(chunk));
    try {
      if (!this.#feed(chunk)) return this.#request();
    } catch (error) {
      return this.#end().reject(error);
    }
    this.#complete();
  };

  readonly #reject = (reason: unknown): void => {
    this.#requested = false;
    if (!this.#handoff) return;
    if (this.#holds()) this.#complete();
    else this.#end().reject(reason);
  };

  /** It is set once for all the runs of a turn, since that is slow. */
  readonly #onTurn = (): void => {
    this.#cancelTurn = undefined;
    if (this.#handoff && this.#holds()) this.#complete();
  };

  readonly #complete = (): void => {
    const handoff = this.#end();
    let result;
    try {
      result = this.#finish!();
    } catch (error) {
      return handoff.reject(error);
    }
    handoff.resolve(result);
  };

  #end(): Handoff<T> {
    const handoff = this.#handoff!;
    this.#idle?.resolve();
    this.#handoff = this.#idle = undefined;
    return handoff;
  }
}
