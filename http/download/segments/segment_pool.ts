import { nextBuffer } from "../../../io/chunks/bytes.ts";
import { HttpError } from "../../../io/errors.ts";
import type { Call } from "../../transport/call.ts";
import {
  ResumableBody,
  type ResumeOptions,
} from "../../client/resumable_body.ts";
import { isTimeout, isTransient } from "../../rules/failures.ts";
import type { PartialFile } from "../disk/partial_file.ts";
import type { DownloadContext } from "../context.ts";
import {
  type FileVersion,
  type FirstResponse,
  firstResponseOf,
} from "../file_version.ts";
import { Plan, type Segment, speedOf } from "./plan.ts";
import { gaps, sizeOf } from "../ranges.ts";
import type { Verifier } from "../verify/verifier.ts";

/**
 * Fetches what a partial file lacks of one version. One worker starts, and the
 * others join it once the server has shown that it serves ranges.
 */
export class SegmentPool {
  /** After a failure: a 200 that the next pool can start from. */
  first: FirstResponse | undefined;
  readonly #context: DownloadContext;
  readonly #partial: PartialFile;
  readonly #version: FileVersion;
  readonly #verifier: Verifier;
  readonly #plan: Plan;
  readonly #segments: number;
  readonly #calls: Call[] = [];
  readonly #workers: Promise<void>[] = [];
  #working = 0;
  #failure: { error: unknown } | undefined;

  constructor(
    context: DownloadContext,
    partial: PartialFile,
    verifier: Verifier,
    segments: number,
  ) {
    this.#context = context;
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
  async run(call: Call, first: FirstResponse | undefined): Promise<void> {
    this.#start(call, first);
    if (first?.response.content.isRange) this.#spread();
    for (const worker of this.#workers) await worker;
    if (this.#failure) throw this.#failure.error;
  }

  #spread(): void {
    const version = this.#version;
    const mayGrow = this.#calls.length === 1 && version.size !== undefined &&
      this.#context.mayJoin(version) && !this.#failure;
    if (!mayGrow || this.#segments === 1) return;
    this.#plan.divide(this.#segments);
    for (let lane = 1; lane < this.#segments; lane++) {
      this.#start(this.#context.call(lane), undefined);
    }
  }

  #start(call: Call, first: FirstResponse | undefined): void {
    this.#calls.push(call);
    this.#workers.push(this.#work(call, first));
  }

  async #work(call: Call, first: FirstResponse | undefined): Promise<void> {
    const { watchdog } = this.#context;
    let segment = this.#plan.claim(watchdog.elapsed);
    this.#working++;
    try {
      while (segment) {
        const body = new ResumableBody(call, segment, this.#resuming());
        if (first) body.attach(first.response, first.range);
        first = undefined;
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
    const mayJoin = this.#context.mayJoin(version);
    return {
      version,
      resumes: mayJoin,
      confirms: true,
      onRange: () => this.#spread(),
      onWhole: (response, size) => {
        // Several segments need a new request, to learn if ranges work.
        if (this.#segments === 1) this.first = firstResponseOf(response, size);
        return this.#segments === 1;
      },
    };
  }

  /** Reads into one buffer while the other is being written. */
  async #pump(body: ResumableBody, segment: Segment): Promise<void> {
    const context = this.#context;
    const step = Math.ceil(context.throttle.step / this.#segments);
    let writing: Promise<void> | undefined;
    let spare: Uint8Array | undefined;
    let last: Uint8Array | undefined;
    try {
      while (true) {
        const chunk = await body.fill(nextBuffer(spare).subarray(0, step));
        await writing;
        if (!chunk) return context.watchdog.throwIfFailed();
        context.checkSize(segment.position);
        const at = segment.position - chunk.length;
        writing = this.#write(at, chunk);
        this.#verifier.feed(at, chunk);
        await context.throttle.admit(chunk.length);
        [spare, last] = [last, chunk];
      }
    } finally {
      await writing;
    }
  }

  async #write(at: number, chunk: Uint8Array): Promise<void> {
    const { meter, watchdog } = this.#context;
    await this.#partial.write(at, chunk).catch((error) => watchdog.fail(error));
    meter.written = sizeOf(this.#partial.ranges);
    meter.total = this.#version.size;
  }
}
