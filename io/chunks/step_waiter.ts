/** From the steps of an iterator, or of a stream's reader, to chunks. */

import { describe } from "../checks/check.ts";
import { Handoff, type Thenable } from "./handoff.ts";
import type { Chunk } from "./chunk_source.ts";

interface Step {
  done?: boolean;
  value?: unknown;
}

export function chunkOf({ done, value }: Step): Chunk {
  if (done) return null;
  if (value instanceof Uint8Array) return value;
  const advice = typeof value === "string"
    ? "; pass the bytes before they are decoded, or `stream.pipeThrough(new TextEncoderStream())`"
    : "";
  throw new TypeError(
    `Cannot read: the source gave ${
      describe(value)
    }, not a Uint8Array${advice}`,
  );
}

/** Waits for one step at a time. */
export class StepWaiter {
  /** What a step was rejected with. */
  failure: { error: unknown } | undefined;
  #handoff: Handoff<Chunk> | undefined;

  get isWaiting(): boolean {
    return this.#handoff !== undefined;
  }

  wait(step: PromiseLike<Step>): Thenable<Chunk> {
    const handoff = this.#handoff = new Handoff();
    // A thenable that is no promise may call back twice, or throw.
    Promise.resolve(step).then(this.#onStep, this.#onError);
    return handoff;
  }

  readonly #onStep = (step: Step): void => {
    const handoff = this.#handoff!;
    this.#handoff = undefined;
    let chunk;
    try {
      chunk = chunkOf(step);
    } catch (error) {
      return handoff.reject(error);
    }
    handoff.resolve(chunk);
  };

  readonly #onError = (error: unknown): void => {
    const handoff = this.#handoff!;
    this.#handoff = undefined;
    this.failure = { error };
    handoff.reject(error);
  };
}
