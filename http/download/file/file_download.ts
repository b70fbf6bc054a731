import { ChangedError, ChecksumError } from "../../../io/errors.ts";
import { waitToRetry } from "../../client/send.ts";
import {
  cannotFetch,
  isTransient,
  reasonOf,
  UnrelatedContentError,
} from "../../rules/failures.ts";
import { parseHttpDate } from "../../rules/retry.ts";
import type { DownloadContext } from "../context.ts";
import type { PartialFile } from "../disk/partial_file.ts";
import {
  encodingOf,
  type FileVersion,
  hasValidators,
  withoutValidators,
} from "../file_version.ts";
import { sizeOf } from "../ranges.ts";
import { SegmentPool } from "../segments/segment_pool.ts";
import type { Endpoint } from "../sources/endpoint.ts";
import type { Failover } from "../sources/failover.ts";
import type { DownloadResult } from "../types.ts";
import { Verifier } from "../verify/verifier.ts";
import { FileDestination, type Skip } from "./file_destination.ts";
import { checkReplacement } from "./replacement.ts";
import { Session } from "./session.ts";

/** How often to restart because the content or a range did not fit. */
const MAX_RESTARTS = 5;

/** After so many, the servers seem to disagree, and one stream is safer. */
const PARALLEL_RESTARTS = 2;

const NO_RANGES = "the server ignores ranges; " +
  "a mirror that serves them, and a checksum, would let it resume";

const KEEPS_CHANGING = "each answer looks like another version; " +
  "if only the server's tags differ, a checksum would let it resume";

/** A download into a partial file, which restarts when it cannot resume. */
export class FileDownload {
  readonly #context: DownloadContext;
  readonly #failover: Failover;
  readonly #session: Session;
  readonly #destination: FileDestination;
  /** Where the bytes on disk are from, as far as that is known. */
  #endpoint: Endpoint | undefined;
  #isLoaded = false;
  /** Why the present link cannot continue those bytes, if it has shown so. */
  #obstacle: string | undefined;
  /** Whether only a digest can show that those bytes belong together. */
  #mayBeSpliced = false;
  #hasFailedDigest = false;
  #restarts = 0;
  #refetches = 0;
  #resumed = 0;
  #modified = NaN;

  /** Downloads to `path`, or if that `isFolder`, to a name in it. */
  constructor(
    context: DownloadContext,
    failover: Failover,
    target: { path: string; isFolder: boolean },
  ) {
    this.#context = context;
    this.#failover = failover;
    this.#session = new Session(context, failover);
    this.#destination = new FileDestination(
      context,
      failover,
      this.#session,
      target,
    );
  }

  async run(): Promise<DownloadResult> {
    const context = this.#context;
    const destination = this.#destination;
    try {
      const skip = await destination.checkGiven() ??
        await this.#failover.run(() => this.#fetch());
      if (skip) {
        await this.#session.discard();
        await destination.partial?.abandon(true);
        context.meter.restartAt(context.meter.total = skip.size);
        return { ...skip, resumed: 0, attempts: context.attempts };
      }
      const { ranges, version } = destination.partial!;
      const size = context.meter.total = sizeOf(ranges);
      const path = await destination.commit(this.#modified);
      const { attempts } = context;
      const resumed = this.#resumed;
      return { path, size, resumed, attempts, ...encodingOf(version!) };
    } catch (error) {
      const keep = context.options.keepPartial ?? true;
      const kept = await destination.partial?.abandon(keep) ?? 0;
      context.report({ kept }, true);
      throw error;
    }
  }

  /** Completes the partial file from the current link, unless there is no need. */
  async #fetch(): Promise<Skip | undefined> {
    try {
      const skip = await this.#destination.prepare();
      if (skip) return skip;
      const partial = this.#destination.partial!;
      if (!this.#isLoaded) await this.#load(partial);
      while (!await this.#tryToComplete(partial));
      return undefined;
    } catch (error) {
      this.#obstacle = undefined;
      this.#session.end(error);
      throw error;
    }
  }

  /** Takes over what an earlier run has left. */
  async #load({ earlier, ranges, version }: PartialFile): Promise<void> {
    const context = this.#context;
    this.#isLoaded = true;
    if (!earlier) return;
    this.#endpoint = await this.#destination.endpointOf(earlier);
    this.#resumed = sizeOf(ranges);
    this.#modified = parseHttpDate(version!.lastModified);
    context.budget.isResuming = true;
    context.report({ kept: this.#resumed });
    const endpoint = this.#endpoint;
    if (endpoint && endpoint !== this.#failover.current && !context.checksum) {
      this.#session.end(new DOMException("A mirror goes first", "AbortError"));
      this.#failover.current = endpoint;
    }
  }

  /** Resolves to false if a new try at the same link may do better. */
  async #tryToComplete(partial: PartialFile): Promise<boolean> {
    const context = this.#context;
    const failover = this.#failover;
    await this.#resumeOrRestart(partial);
    const version = partial.version!;
    const { current } = failover;
    partial.provenance = () => current.provenance();
    const mayLose = !context.checksum && context.mayJoin(version);
    failover.holder = mayLose ? current : undefined;
    context.meter.restartAt(sizeOf(partial.ranges));
    context.checkSize(failover.url, context.meter.total = version.size);

    const { digest } = version;
    let verifier = new Verifier(context.checksums(version));
    await verifier.catchUp(partial, context.watchdog);
    const pool = new SegmentPool(context, partial, verifier, {
      segments: this.#session.segments,
      createCall: (lane) => failover.createCall(lane),
    });
    const { call, first } = this.#session;
    const { attempts } = context;
    this.#session.first = undefined;
    try {
      await pool.run(call, first);
      if (version.digest !== digest) {
        verifier = new Verifier(context.checksums(version));
      }
      await verifier.catchUp(partial, context.watchdog);
      this.#mayBeSpliced ||= !version.validator && context.attempts > attempts;
      verifier.verify(failover.url);
      return true;
    } catch (error) {
      context.watchdog.throwIfFailed();
      this.#session.first = pool.first;
      if (pool.areRangesIgnored) {
        const cannotResume = context.whyNotResumable(version) ?? NO_RANGES;
        context.report({ cannotResume });
      }
      await this.#recover(partial, error, pool.areRangesIgnored);
      return false;
    }
  }

  /** Readies the next try after `error`, or throws it if there is to be none. */
  async #recover(
    partial: PartialFile,
    error: unknown,
    areRangesIgnored: boolean,
  ): Promise<void> {
    const context = this.#context;
    const version = partial.version!;
    if (error instanceof ChecksumError) {
      await partial.reset();
      if (!this.#mayBeSpliced || this.#hasFailedDigest) throw error;
      this.#hasFailedDigest = true;
      return this.#announce(reasonOf(error));
    }
    if (error instanceof UnrelatedContentError) throw error;
    if (error instanceof ChangedError) {
      // The nodes of one server may each have a tag of their own for the file.
      if (context.checksum && hasValidators(version) && !areRangesIgnored) {
        partial.version = withoutValidators(version);
        return;
      }
      if (this.#restarts++ >= MAX_RESTARTS) {
        const mayBeByNode = !areRangesIgnored && !context.checksum;
        if (mayBeByNode) context.report({ cannotResume: KEEPS_CHANGING });
        throw error;
      }
      if (this.#restarts >= PARALLEL_RESTARTS) this.#session.segments = 1;
      this.#obstacle = reasonOf(error);
      return;
    }
    const mayRefetch = !context.mayJoin(version) && isTransient(error) &&
      this.#refetches < context.budget.refetches;
    if (!mayRefetch || !await waitToRetry(this.#session.call, error)) {
      throw error;
    }
  }

  /** Leaves the partial file with the version that the current link is to add to. */
  async #resumeOrRestart(partial: PartialFile): Promise<void> {
    const context = this.#context;
    const { current, url } = this.#failover;
    const { version: known, ranges, isForeign } = partial;
    const isSame = this.#endpoint === current;
    const obstacle = isForeign
      ? "the partial file is not known to be of this URL"
      : ranges.length > 0 && this.#whyNotContinue(known!, isSame);
    if (ranges.length > 0 && !obstacle) {
      if (!isSame) partial.version = withoutValidators(known!);
      this.#mayBeSpliced = true;
      this.#endpoint = current;
      return await this.#session.discard();
    }

    // The bytes on disk stay until the server has sent what may replace them.
    const first = await this.#session.open();
    const { version } = first;
    if (ranges.length > 0) {
      const mayAskAnother = !!context.checksum && this.#failover.hasUntried;
      checkReplacement(known!, {
        url,
        version,
        isSameEndpoint: isSame,
        mayAskAnother,
      });
    }
    if (ranges.length > 0 && !this.#obstacle) {
      // Mirrors that each break once must not take turns for ever.
      const most = context.budget.refetches + this.#failover.endpoints.length;
      if (this.#refetches++ > most) {
        throw new ChangedError(cannotFetch(url, `cannot resume: ${obstacle}`));
      }
    }
    if (obstacle) this.#announce(obstacle);
    if (isForeign || known) await partial.reset();
    partial.version = version;
    this.#destination.rename(first);
    this.#endpoint = current;
    this.#modified = parseHttpDate(version.lastModified);
    this.#mayBeSpliced = false;
    this.#resumed = 0;
    const cannotResume = context.whyNotResumable(version);
    context.report({
      kept: 0,
      ...(cannotResume || !this.#obstacle) && { cannotResume },
    });
    this.#obstacle = undefined;
  }

  #whyNotContinue(known: FileVersion, isSame: boolean): string | undefined {
    const context = this.#context;
    if (this.#obstacle) return this.#obstacle;
    if (!context.mayJoin(known)) return context.whyNotResumable(known);
    return isSame || context.checksum
      ? undefined
      : "bytes from two mirrors are joined only under a checksum";
  }

  #announce(reason: string): void {
    this.#session.call.emit({ type: "restart", reason });
  }
}
