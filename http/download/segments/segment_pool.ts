import { KiB, nextBuffer } from "../../../io/chunks/bytes.ts";
import { HttpError } from "../../../io/errors.ts";
import { deferred } from "../../../io/time/scheduling.ts";
import { differenceOf, versionOf } from "../../rules/resource_version.ts";
import type { Call } from "../../transport/call.ts";
import {
  ResumableBody,
  type ResumeOptions,
} from "../../client/resumable_body.ts";
import { isTimeout, isTransient } from "../../rules/failures.ts";
import type { PartialFile } from "../disk/partial_file.ts";
import type { DownloadContext } from "../context.ts";
import type { FileVersion } from "../file_version.ts";
import { type FirstResponse, firstResponseOf } from "../first_response.ts";
import { type Segment, SegmentPlan, speedOf } from "./segment_plan.ts";
import { gaps, sizeOf } from "../ranges.ts";
import type { Verifier } from "../verify/verifier.ts";

/** How often an idle worker looks for one that crawls, in milliseconds. */
const LOOK_INTERVAL = 250;

/** A rest up to this size gets a buffer that just fits it. */
const SMALL_REST = 128 * KiB;

/** Ends the call of a worker whose segment goes to another. */
const TAKEN_OVER = Symbol("taken over");

/**
 * Fetches what a partial file lacks of one version. One worker starts, and the
 * others join it once the server has shown that it serves ranges.
 */
export class SegmentPool {
  /** After a failure: a 200 that the next pool can start from. */
  first: FirstResponse | undefined;
  /** Set if that 200 was of the same version. */
  areRangesIgnored = false;
  readonly #context: DownloadContext;
  readonly #partial: PartialFile;
  readonly #version: FileVersion;
  readonly #verifier: Verifier;
  readonly #plan: SegmentPlan;
  readonly #segments: number;
  readonly #createCall: (lane: number) => Call;
  readonly #calls: Call[] = [];
  /** The calls of the workers that are not idle. */
  readonly #busy = new Map<Segment, Call>();
  /** Resolves when a worker has let go of its segment. */
  #released = deferred();
  readonly #workers: Promise<void>[] = [];
  #working = 0;
  #failure: { error: unknown } | undefined;

  constructor(
    context: DownloadContext,
    partial: PartialFile,
    verifier: Verifier,
    { segments, createCall }: {
      segments: number;
      createCall(lane: number): Call;
    },
  ) {
    this.#createCall = createCall;
    this.#context = context;
    this.#partial = partial;
    this.#version = partial.version!;
    this.#verifier = verifier;
    this.#segments = segments;
    const { size = Infinity } = this.#version;
    const missing = gaps(partial.ranges, size);
    // Even a whole file needs one answer, to show that it is still current.
    const last = { start: Math.max(size - 1, 0), end: size };
    this.#plan = new SegmentPlan(missing.length > 0 ? missing : [last]);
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
      this.#start(this.#createCall(lane), undefined);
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
        this.#busy.set(segment, call);
        const body = new ResumableBody(call, segment, this.#resuming());
        if (first) body.attach(first.response, first.range);
        first = undefined;
        try {
          await this.#pump(body, segment, call.request.url);
        } finally {
          this.#release(segment);
        }
        segment = await this.#next(speedOf(segment, watchdog.elapsed));
      }
    } catch (error) {
      // A server may allow fewer connections than we ask for. The others continue.
      const mayLeave = error instanceof HttpError
        ? this.#working > 1
        : this.#busy.size > 0 && (isTransient(error) || isTimeout(error));
      if (error !== TAKEN_OVER && !mayLeave) this.#fail(error);
    } finally {
      this.#working--;
    }
  }

  #release(segment: Segment): void {
    this.#plan.release(segment);
    this.#busy.delete(segment);
    this.#released.resolve();
    this.#released = deferred();
  }

  /** Waits for more to do for a worker of that speed, while others are busy. */
  async #next(speed: number): Promise<Segment | undefined> {
    const { watchdog } = this.#context;
    while (!this.#failure) {
      const segment = this.#plan.claim(watchdog.elapsed, speed);
      if (segment || this.#busy.size === 0) return segment;
      const crawler = this.#plan.findCrawler(watchdog.elapsed, speed);
      if (crawler) this.#busy.get(crawler)!.fail(TAKEN_OVER);
      await watchdog.waitAtMost(this.#released.promise, LOOK_INTERVAL);
    }
    return undefined;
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
        this.areRangesIgnored = !differenceOf(version, {
          ...versionOf(response),
          size,
        });
        // Several segments need a new request, to learn if ranges work.
        if (this.#segments === 1) this.first = firstResponseOf(response, size);
        return this.#segments === 1;
      },
    };
  }

  /** Reads into one buffer while the other is being written. */
  async #pump(body: ResumableBody, segment: Segment, url: URL): Promise<void> {
    const context = this.#context;
    const step = Math.ceil(context.throttle.step / this.#segments);
    let writing: Promise<void> | undefined;
    let spare: Uint8Array | undefined;
    let last: Uint8Array | undefined;
    try {
      while (true) {
        const rest = segment.end - segment.position;
        const buffer = !spare && rest <= SMALL_REST
          ? new Uint8Array(rest)
          : nextBuffer(spare);
        const chunk = await body.fill(buffer.subarray(0, step));
        await writing;
        if (!chunk) return context.watchdog.throwIfFailed();
        context.budget.received += chunk.length;
        context.checkSize(url, segment.position);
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
