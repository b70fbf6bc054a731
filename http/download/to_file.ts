import { inFolder } from "../../copy/fs/primitives/paths.ts";
import { MiB } from "../../io/chunks/bytes.ts";
import { ChangedError, ChecksumError } from "../../io/errors.ts";
import type { Call } from "../transport/call.ts";
import { waitToRetry } from "../client/retry.ts";
import {
  isTransient,
  reasonOf,
  UnrelatedContentError,
} from "../rules/failures.ts";
import { withoutFragment } from "../rules/url.ts";
import { partialAt, partialBeside, partialIn } from "./disk/find_partial.ts";
import type { Claim, PartialFile } from "./disk/partial_file.ts";
import { sha256Hex } from "./disk/sha256.ts";
import type { DownloadResult } from "./download.ts";
import { fileNameOf } from "./names/file_name.ts";
import type { Job, Opening } from "./context.ts";
import { sizeOf } from "./ranges.ts";
import { Round } from "./segments/segment_pool.ts";
import { Verifier } from "./verify/verifier.ts";

/** How often to start again because the content or a range did not fit. */
const MAX_RESTARTS = 5;

/** After so many, the servers seem to disagree, and one stream is safer. */
const PARALLEL_RESTARTS = 2;

/** A download into a partial file, which starts again when it cannot go on. */
export class FileDownload {
  readonly #job: Job;
  #call: Call;
  #opening: Opening | undefined;
  #restarts = 0;
  #resumed = 0;

  constructor(job: Job) {
    this.#job = job;
    this.#call = job.call();
  }

  /** Downloads to `path`, or if that `isFolder`, to a new name in it. */
  async run(
    path: string,
    { isFolder, keepPartial }: { isFolder: boolean; keepPartial: boolean },
  ): Promise<DownloadResult> {
    const job = this.#job;
    const url = new TextEncoder().encode(withoutFragment(job.url));
    const claim: Claim = {
      urlHash: await sha256Hex(url),
      onError: (error) => job.watchdog.fail(error),
    };
    const named = ({ incoming: { response, hop } }: Opening) =>
      inFolder(path, fileNameOf(response.headers, [hop.url, job.url]));
    const partial = await (isFolder ? partialIn : partialAt)(path, claim) ??
      await partialBeside(named(await this.#open()), claim);
    try {
      while (!await this.#tryToComplete(partial)) await partial.reset();
      const size = job.meter.total = sizeOf(partial.ranges);
      job.watchdog.throwIfFailed();
      // Content that was started again may have another name.
      const opening = isFolder && this.#opening;
      const wanted = opening ? named(opening) : partial.base;
      const saved = await partial.commit(wanted, !isFolder);
      return {
        path: saved,
        size,
        resumed: this.#resumed,
        attempts: job.attempts,
      };
    } catch (error) {
      await partial.abandon(keepPartial && !(error instanceof ChecksumError));
      throw error;
    }
  }

  get #segments(): number {
    return this.#restarts < PARALLEL_RESTARTS ? this.#job.segments : 1;
  }

  async #open(): Promise<Opening> {
    return this.#opening ??= await this.#job.open(
      this.#call,
      this.#segments > 1,
    );
  }

  /** Resolves to false if what has arrived is of no use, but a new try may be. */
  async #tryToComplete(partial: PartialFile): Promise<boolean> {
    const job = this.#job;
    if (partial.version && (this.#opening || !job.mayJoin(partial.version))) {
      this.#announce("the server gave nothing to tell versions apart by");
      return false;
    }
    if (partial.isForeign) {
      await this.#open();
      this.#announce("the partial file is not known to be of this URL");
      return false;
    }
    this.#resumed = sizeOf(partial.ranges);
    job.meter.restartAt(this.#resumed);
    const version = partial.version ??= (await this.#open()).version;
    job.meter.total = version.size;
    job.checkSize(version.size);

    const { digest } = version;
    let verifier = await Verifier.of(job.checksums(version));
    await this.#catchUp(verifier, partial);
    const round = new Round(job, partial, verifier, this.#segments);
    const opening = this.#opening;
    const attempts = job.attempts;
    try {
      await round.run(this.#call, opening);
      if (version.digest !== digest) {
        verifier = await Verifier.of(job.checksums(version));
      }
      await this.#catchUp(verifier, partial);
      verifier.verify(job.url);
      return true;
    } catch (error) {
      job.watchdog.throwIfFailed();
      if (error instanceof UnrelatedContentError) throw error;
      this.#opening = round.opening;
      if (this.#call.watchdog.failure) this.#call = job.call();
      // With no validator, a wrong digest may only mean that the content changed.
      const mayBeSpliced = error instanceof ChecksumError &&
        !version.validator && job.attempts > attempts;
      if (error instanceof ChangedError || mayBeSpliced) {
        if (this.#restarts++ === MAX_RESTARTS) throw error;
        this.#announce(reasonOf(error));
        return false;
      }
      const mayRefetch = !job.mayJoin(version) && isTransient(error);
      if (mayRefetch && await waitToRetry(this.#call, error)) return false;
      throw error;
    }
  }

  #announce(reason: string): void {
    this.#call.emit({ type: "restart", reason });
  }

  /** Hashes what was written before this run, or out of order. */
  async #catchUp(verifier: Verifier, partial: PartialFile): Promise<void> {
    const [first] = partial.ranges;
    if (!verifier.isNeeded || first?.start !== 0) return;
    const buffer = new Uint8Array(Math.min(first.end - verifier.offset, MiB));
    while (verifier.offset < first.end) {
      this.#job.watchdog.throwIfFailed();
      const at = verifier.offset;
      const chunk = await partial.read(at, buffer.subarray(0, first.end - at));
      // The file has been cut from outside; the digest will show it.
      if (chunk.length === 0) return;
      verifier.feed(at, chunk);
    }
  }
}
