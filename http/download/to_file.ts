import { inFolder } from "../../copy/fs/primitives/paths.ts";
import { MiB } from "../../io/chunks/bytes.ts";
import { ChangedError, ChecksumError } from "../../io/errors.ts";
import type { Call } from "../transport/call.ts";
import { waitToRetry } from "../client/retry.ts";
import { whyUnrelated } from "../rules/continuation.ts";
import { isUnrelated } from "../rules/version.ts";
import {
  cannotFetch,
  isTransient,
  reasonOf,
  UnrelatedContentError,
} from "../rules/failures.ts";
import { withoutFragment } from "../rules/url.ts";
import { partialAt, partialBeside, partialIn } from "./disk/find_partial.ts";
import type { PartialFile, PartialFileOwner } from "./disk/partial_file.ts";
import { sha256Hex } from "./disk/sha256.ts";
import type { DownloadResult } from "./types.ts";
import { fileNameOf } from "./names/file_name.ts";
import type { DownloadContext } from "./context.ts";
import type { FirstResponse } from "./file_version.ts";
import { sizeOf } from "./ranges.ts";
import { SegmentPool } from "./segments/segment_pool.ts";
import { Verifier } from "./verify/verifier.ts";

/** How often to restart because the content or a range did not fit. */
const MAX_RESTARTS = 5;

/** After so many, the servers seem to disagree, and one stream is safer. */
const PARALLEL_RESTARTS = 2;

/** A download into a partial file, which restarts when it cannot resume. */
export class FileDownload {
  readonly #context: DownloadContext;
  #call: Call;
  #first: FirstResponse | undefined;
  #restarts = 0;
  #resumed = 0;

  constructor(context: DownloadContext) {
    this.#context = context;
    this.#call = context.call();
  }

  /** Downloads to `path`, or if that `isFolder`, to a new name in it. */
  async run(
    path: string,
    { isFolder, keepPartial }: { isFolder: boolean; keepPartial: boolean },
  ): Promise<DownloadResult> {
    const context = this.#context;
    const url = new TextEncoder().encode(withoutFragment(context.url));
    const owner: PartialFileOwner = {
      urlHash: await sha256Hex(url),
      onError: (error) => context.watchdog.fail(error),
    };
    const named = ({ response: { headers, hop } }: FirstResponse) =>
      inFolder(path, fileNameOf(headers, [hop.url, context.url]));
    const partial = await (isFolder ? partialIn : partialAt)(path, owner) ??
      await partialBeside(named(await this.#open()), owner);
    try {
      while (!await this.#tryToComplete(partial)) await this.#restart(partial);
      const size = context.meter.total = sizeOf(partial.ranges);
      context.watchdog.throwIfFailed();
      // Content that was restarted may have another name.
      const first = isFolder && this.#first;
      const wanted = first ? named(first) : partial.base;
      const saved = await partial.commit(wanted, !isFolder);
      return {
        path: saved,
        size,
        resumed: this.#resumed,
        attempts: context.attempts,
      };
    } catch (error) {
      await partial.abandon(keepPartial && !(error instanceof ChecksumError));
      throw error;
    }
  }

  get #segments(): number {
    return this.#restarts < PARALLEL_RESTARTS ? this.#context.segments : 1;
  }

  async #open(): Promise<FirstResponse> {
    return this.#first ??= await this.#context.open(
      this.#call,
      this.#segments > 1,
    );
  }

  /** Resolves to false if what has arrived is of no use, but a new try may be. */
  async #tryToComplete(partial: PartialFile): Promise<boolean> {
    const context = this.#context;
    if (partial.version && (this.#first || !context.mayJoin(partial.version))) {
      this.#announce("the server gave nothing to tell versions apart by");
      return false;
    }
    if (partial.isForeign) {
      await this.#open();
      this.#announce("the partial file is not known to be of this URL");
      return false;
    }
    this.#resumed = sizeOf(partial.ranges);
    context.meter.restartAt(this.#resumed);
    const version = partial.version ??= (await this.#open()).version;
    context.meter.total = version.size;
    context.checkSize(version.size);

    const { digest } = version;
    let verifier = Verifier.of(context.checksums(version));
    await this.#catchUp(verifier, partial);
    const pool = new SegmentPool(context, partial, verifier, this.#segments);
    const first = this.#first;
    const attempts = context.attempts;
    try {
      await pool.run(this.#call, first);
      if (version.digest !== digest) {
        verifier = Verifier.of(context.checksums(version));
      }
      await this.#catchUp(verifier, partial);
      verifier.verify(context.url);
      return true;
    } catch (error) {
      context.watchdog.throwIfFailed();
      if (error instanceof UnrelatedContentError) throw error;
      this.#first = pool.first;
      if (this.#call.watchdog.failure) this.#call = context.call();
      // With no validator, a wrong digest may only mean that the content changed.
      const mayBeSpliced = error instanceof ChecksumError &&
        !version.validator && context.attempts > attempts;
      if (error instanceof ChangedError || mayBeSpliced) {
        if (this.#restarts++ === MAX_RESTARTS) throw error;
        this.#announce(reasonOf(error));
        return false;
      }
      const mayRefetch = !context.mayJoin(version) && isTransient(error);
      if (mayRefetch && await waitToRetry(this.#call, error)) return false;
      throw error;
    }
  }

  /** Drops the bytes on disk, once the server has sent what may replace them. */
  async #restart(partial: PartialFile): Promise<void> {
    const { version } = await this.#open();
    if (partial.ranges.length > 0 && isUnrelated(partial.version!, version)) {
      const why = `cannot resume: ${whyUnrelated(version)}`;
      throw new UnrelatedContentError(cannotFetch(this.#context.url, why));
    }
    await partial.reset();
  }

  #announce(reason: string): void {
    this.#call.emit({ type: "restart", reason });
  }

  /** Hashes what was written before this run, or out of order. */
  async #catchUp(verifier: Verifier, partial: PartialFile): Promise<void> {
    const [head] = partial.ranges;
    if (!verifier.isNeeded || head?.start !== 0) return;
    const buffer = new Uint8Array(Math.min(head.end - verifier.offset, MiB));
    while (verifier.offset < head.end) {
      this.#context.watchdog.throwIfFailed();
      const at = verifier.offset;
      const chunk = await partial.read(at, buffer.subarray(0, head.end - at));
      // The file has been cut from outside; the digest will show it.
      if (chunk.length === 0) return;
      verifier.feed(at, chunk);
    }
  }
}
