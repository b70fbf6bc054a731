import { nextBuffer } from "../../../io/chunks/bytes.ts";
import { HttpError } from "../../../io/errors.ts";
import type { Call } from "../../transport/call.ts";
import {
  ResumableBody,
  type ResumeOptions,
} from "../../client/resumable_body.ts";
import { isTimeout, isTransient } from "../../rules/failures.ts";
import type { Version } from "../../rules/version.ts";
import type { PartialFile } from "../disk/partial_file.ts";
import { type Job, type Opening, wholeOf } from "../context.ts";
import { Plan, type Segment, speedOf } from "./plan.ts";
import { gaps, sizeOf } from "../ranges.ts";
import type { Verifier } from "../verify/verifier.ts";

/**
 * Fetches what a partial file lacks of one version. One worker starts, and the
 * others join it once the server has shown that it serves ranges.
 */
export class Round {
  /** After a failure: a 200 that the next round can start from. */
  opening: Opening | undefined;
  readonly #job: Job;
  readonly #partial: PartialFile;
  readonly #version: Version;
  readonly #verifier: Verifier;
  readonly #plan: Plan;
  readonly #segments: number;
  readonly #calls: Call[] = [];
  readonly #workers: Promise<void>[] = [];
  #working = 0;
  #failure: { error: unknown } | undefined;

  constructor(
    job: Job,
    partial: PartialFile,
    verifier: Verifier,
    segments: number,
  ) {
    this.#job = job;
    this.#partial = partial;
    this.#version = partial.version!;
    this.#verifier = verifier;
    this.#segments = segments;
    const { size = Infinity } = this.#version;
    const missing = gaps(partial.ranges, size);
    // Even a whole file needs one answer, to show that it is still current.
    const last = { start: Math.max(size - 1, 0), end: size };
    this.#plan = new Plan(missing.length > 0 ? missing : [last]);
  }

  /** Settles when no worker runs and no write is pending. */
  async run(call: Call, opening: Opening | undefined): Promise<void> {
    this.#start(call, opening);
    if (opening?.incoming.content.isRange) this.#spread();
    for (const worker of this.#workers) await worker;
    if (this.#failure) throw this.#failure.error;
  }

  #spread(): void {
    const version = this.#version;
    const mayGrow = this.#calls.length === 1 && version.size !== undefined &&
      this.#job.mayJoin(version) && !this.#failure;
    if (!mayGrow || this.#segments === 1) return;
    this.#plan.divide(this.#segments);
    for (let lane = 1; lane < this.#segments; lane++) {
      this.#start(this.#job.call(lane), undefined);
    }
  }

  #start(call: Call, opening: Opening | undefined): void {
    this.#calls.push(call);
    this.#workers.push(this.#work(call, opening));
  }

  async #work(call: Call, opening: Opening | undefined): Promise<void> {
    const { watchdog } = this.#job;
    let segment = this.#plan.claim(watchdog.elapsed);
    this.#working++;
    try {
      while (segment) {
        const body = new ResumableBody(call, segment, this.#resuming());
        if (opening) body.attach(opening.incoming, opening.range);
        opening = undefined;
        await this.#pump(body, segment);
        this.#plan.release(segment);
        const now = watchdog.elapsed;
        segment = this.#plan.claim(now, speedOf(segment, now));
      }
    } catch (error) {
      this.#plan.release(segment!);
      // A server may allow fewer connections than we ask for. The others go on.
      const mayLeave = this.#working > 1 &&
        (isTransient(error) || isTimeout(error) || error instanceof HttpError);
      if (!mayLeave) this.#fail(error);
    } finally {
      this.#working--;
    }
  }

  #fail(error: unknown): void {
    this.#failure ??= { error };
    if (this.#calls.length === 1) return;
    for (const call of this.#calls) call.fail(error);
  }

  #resuming(): ResumeOptions {
    const version = this.#version;
    const mayJoin = this.#job.mayJoin(version);
    return {
      version,
      resumes: mayJoin,
      confirms: true,
      onRange: () => this.#spread(),
      onWhole: (incoming, size) => {
        // Several segments need a new request, to learn if ranges work.
        if (this.#segments === 1) this.opening = wholeOf(incoming, size);
        return this.#segments === 1;
      },
    };
  }

  /** Reads into one buffer while the other is being written. */
  async #pump(body: ResumableBody, segment: Segment): Promise<void> {
    const job = this.#job;
    const step = Math.ceil(job.throttle.step / this.#segments);
    let writing: Promise<void> | undefined;
    let spare: Uint8Array | undefined;
    let last: Uint8Array | undefined;
    try {
      while (true) {
        const chunk = await body.fill(nextBuffer(spare).subarray(0, step));
        await writing;
        if (!chunk) return job.watchdog.throwIfFailed();
        job.checkSize(segment.position);
        const at = segment.position - chunk.length;
        writing = this.#write(at, chunk);
        this.#verifier.feed(at, chunk);
        await job.throttle.admit(chunk.length);
        [spare, last] = [last, chunk];
      }
    } finally {
      await writing;
    }
  }

  async #write(at: number, chunk: Uint8Array): Promise<void> {
    const { meter, watchdog } = this.#job;
    await this.#partial.write(at, chunk).catch((error) => watchdog.fail(error));
    meter.written = sizeOf(this.#partial.ranges);
    meter.total = this.#version.size;
  }
}
