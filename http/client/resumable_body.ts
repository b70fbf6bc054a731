import { KiB, MiB } from "../../io/chunks/bytes.ts";
import type { Chunk, ChunkSource } from "../../io/chunks/chunk_source.ts";
import { ChangedError, TimeoutError, TruncatedError } from "../../io/errors.ts";
import type { Range } from "../rules/content.ts";
import { isAll } from "../rules/continuation.ts";
import {
  cannotFetch,
  cutError,
  isTransient,
  reasonOf,
  statusError,
  UnrelatedContentError,
} from "../rules/failures.ts";
import type { Version } from "../rules/resource_version.ts";
import type { Call } from "../transport/call.ts";
import type { ResponseReader } from "../transport/response_reader.ts";
import { type Continuation, requestRange } from "./request_range.ts";
import { waitToResume } from "./send.ts";

/** The bytes that are still wanted. Its owner may lower `end` at any time. */
export interface Span {
  position: number;
  /** `Infinity` while the size is unknown. */
  end: number;
}

/** How a body may resume after its response has failed or ended. */
export interface ResumeOptions {
  /** What is being read. What later answers add to it is filled in. */
  version: Version;
  /** Whether to ask again after a failure. */
  resumes: boolean;
  /** Whether to ask again, given a validator, after an end that may be a cut. */
  confirms: boolean;
  /** Whether asking again means the same request, and not a range. */
  repeats?: boolean;
  /** Whether the span counts the bytes of the first response, and not of the resource. */
  isUnplaced?: boolean;
  /** Whether to keep the bytes, to compare them with those that come again. */
  compares?: boolean;
  /** Whether to read past the known bytes when all of the content comes again. */
  skips?: boolean;
  /** Whether to ask for growing pieces, for a reader that may stop early. */
  asksInPieces?: boolean;
  /** Is called for each range that continues the content. */
  onRange?: () => void;
  /** Is offered all of the content when that cannot continue it. True takes it. */
  onWhole?: (response: ResponseReader, size: number | undefined) => boolean;
}

const FIRST_PIECE = 64 * KiB;
const LARGEST_PIECE = 64 * MiB;

/**
 * A span of one version of a resource, read over as many responses as it takes.
 * It gives the right bytes or fails, and never joins two versions.
 */
export class ResumableBody implements ChunkSource {
  readonly #call: Call;
  readonly #span: Span;
  readonly #options: ResumeOptions;
  /** Under `compares`, the bytes that were given. */
  readonly #given: Uint8Array | undefined;
  #response: ResponseReader | undefined;
  /** What `#response` has yet to bring. */
  #coming: Range = { start: 0, end: 0 };
  #gained = 0;
  #piece: number;
  /** The last end that may have been a cut. */
  #suspect: { end: number; mayBeDecoded: boolean } | undefined;
  #closed = false;
  /** Why it was closed, if for a failure. */
  failure: unknown;
  onClose: (() => void) | undefined;

  constructor(call: Call, span: Span, options: ResumeOptions) {
    this.#call = call;
    this.#span = span;
    this.#options = options;
    this.#piece = options.asksInPieces ? FIRST_PIECE : Infinity;
    if (options.compares) this.#given = new Uint8Array(span.end);
  }

  get remaining(): number {
    return Math.max(this.#span.end - this.#span.position, 0);
  }

  /** Reads on from `response`, which carries `range`. */
  attach(response: ResponseReader, range: Range): this {
    this.#response = response;
    this.#coming = { ...range };
    this.#gained = 0;
    return this;
  }

  async fill(buffer: Uint8Array): Promise<Chunk> {
    // A call whose body has all arrived no longer listens to its signal.
    this.#call.request.signal?.throwIfAborted();
    const span = this.#span;
    const size = buffer.length;
    // A read uses the buffer up, whether or not it brings anything new.
    let spare: Uint8Array | undefined = buffer;
    while (span.position < span.end && !this.#closed) {
      const { start, end } = this.#coming;
      if (!this.#response) await this.#reopen();
      else if (start === end || start > span.position) await this.#detach();
      else {
        const known = span.position - start;
        const room = Math.min(known || Math.min(end, span.end) - start, size);
        const chunk = await this.#read(
          spare?.subarray(0, room) ?? new Uint8Array(room),
        );
        if (chunk && !known && span.position < span.end) {
          return this.#give(chunk);
        }
        spare = chunk && chunk.buffer.byteLength >= size
          ? new Uint8Array(chunk.buffer)
          : undefined;
        if (chunk && known) this.#compare(chunk, start);
      }
    }
    await this.#detach();
    return null;
  }

  /** Ends the call. Without a `reason`, a small rest is drained first. */
  async close(reason?: unknown): Promise<void> {
    this.#closed = true;
    this.failure = reason;
    this.onClose?.();
    if (reason === undefined) await this.#response?.discard();
    if (this.#span.position >= this.#span.end) this.#call.close();
    else this.#call.fail(reason ?? new DOMException("Closed", "AbortError"));
  }

  #give(chunk: Uint8Array): Uint8Array {
    const span = this.#span;
    chunk = chunk.subarray(0, span.end - span.position);
    this.#given?.set(chunk, span.position);
    span.position += chunk.length;
    this.#gained += chunk.length;
    return chunk;
  }

  #compare(chunk: Uint8Array, offset: number): void {
    const given = this.#given;
    if (given && chunk.some((byte, i) => byte !== given[offset + i])) {
      throw this.#changed("its bytes have changed");
    }
  }

  /** The next chunk, or `null` if the response has ended or failed. */
  async #read(buffer: Uint8Array): Promise<Chunk> {
    const response = this.#response!;
    let chunk;
    try {
      chunk = await response.fill(buffer);
    } catch (error) {
      this.#response = undefined;
      const isUndecodable = response.content.coding === "unknown" &&
        error instanceof TruncatedError;
      if (!isUndecodable || !this.#endsDecoded()) await this.#recover(error);
      return null;
    }
    if (chunk) this.#coming.start += chunk.length;
    else await this.#onEnd(response);
    return chunk;
  }

  async #recover(error: unknown): Promise<void> {
    const call = this.#call;
    call.watchdog.throwIfFailed();
    if (this.#closed) return;
    const progress = { offset: this.#span.position, gained: this.#gained };
    if (this.#options.resumes && await waitToResume(call, error, progress)) {
      return;
    }
    throw error instanceof TruncatedError && error.received !== progress.offset
      ? this.#cut(error.cause)
      : error;
  }

  /** The response has ended, though no length said that it would. */
  async #onEnd({ content }: ResponseReader): Promise<void> {
    this.#response = undefined;
    const span = this.#span;
    const { start, end } = this.#coming;
    if (Math.min(span.end, end) < Infinity || start < span.position) {
      return await this.#recover(this.#cut());
    }
    // It is the end if the server says so, or stops at the same byte twice.
    const { confirms, version } = this.#options;
    const isInDoubt = content.end !== "whole" && confirms &&
      version.validator !== undefined && span.position !== this.#suspect?.end;
    const mayBeDecoded = content.coding === "unknown" && !content.encoding;
    if (isInDoubt) this.#suspect = { end: span.position, mayBeDecoded };
    else span.end = span.position;
  }

  get #isConfirming(): boolean {
    return this.#span.position === this.#suspect?.end;
  }

  /**
   * Takes the end in doubt for true, if the runtime may have decoded the body
   * without a sign. No range fits then, and its decoder would have seen a cut.
   */
  #endsDecoded(): boolean {
    if (!this.#isConfirming || !this.#suspect!.mayBeDecoded) return false;
    this.#span.end = this.#options.version.size = this.#span.position;
    return true;
  }

  /** Lets go of a response that has brought all that is wanted of it. */
  async #detach(): Promise<void> {
    const response = this.#response;
    if (!response) return;
    this.#response = undefined;
    if (this.#gained > 0) this.#call.noteProgress();
    const { start, end } = this.#coming;
    if (await response.discard() > end - start) {
      throw this.#changed("the server sent more than it announced");
    }
  }

  async #reopen(): Promise<void> {
    const { version, resumes } = this.#options;
    const span = this.#span;
    if (!resumes && !this.#isConfirming) throw this.#cut();
    let next = await this.#request(span.position);
    if (next.verdict.kind === "end") {
      // A 416 names no version, so ask for the last byte, which does.
      await next.response.discard();
      span.end = version.size = span.position;
      if (span.position === 0) return;
      next = await this.#request(span.position - 1);
    }
    const { response, verdict } = next;
    const { skips, repeats, onRange } = this.#options;
    const mayReread = skips || repeats || this.#isConfirming || !span.position;
    if (verdict.kind !== "part" && (verdict.kind !== "whole" || !mayReread)) {
      return await this.#refuse(next);
    }
    version.size ??= verdict.version.size;
    version.digest ??= verdict.version.digest;
    span.end = Math.min(span.end, version.size ?? Infinity);
    this.attach(response, verdict.range);
    if (verdict.kind === "part") onRange?.();
  }

  async #request(from: number): Promise<Continuation> {
    const { version, repeats, isUnplaced } = this.#options;
    const to = Math.min(this.#span.end, from + this.#piece);
    if (this.#piece < LARGEST_PIECE) this.#piece *= 4;
    try {
      return await requestRange(this.#call, version, {
        from,
        to: repeats ? undefined : to,
        confirms: this.#isConfirming,
        isUnplaced,
      });
    } catch (error) {
      this.#call.watchdog.throwIfFailed();
      if (error instanceof TimeoutError || !isTransient(error)) throw error;
      throw this.#unfinished(error);
    }
  }

  /** Deals with an answer that does not continue the body. */
  async #refuse({ response, verdict }: Continuation): Promise<void> {
    const { skips, onWhole } = this.#options;
    const { status, content } = response;
    const range = verdict.kind === "whole" ? verdict.range : content.range;
    const size = verdict.kind === "whole" ? verdict.version.size : content.size;
    const isOther = content.coding === "as sent" && status < 300 &&
      size !== this.#span.position;
    if (verdict.kind !== "refusal" && !isOther && this.#endsDecoded()) {
      return void await response.discard();
    }
    const isOffered = verdict.kind !== "unrelated" && status !== 206 &&
      range && isAll(range, size);
    if (!isOffered || !onWhole?.(response, size)) await response.discard();
    if (verdict.kind === "unrelated") {
      throw new UnrelatedContentError(this.#cannotResume(verdict.why));
    }
    if (verdict.kind === "mismatch") throw this.#changed(verdict.why);
    if (verdict.kind === "whole") {
      throw this.#changed("the server has ignored the range");
    }
    const refusal = statusError(response.response, this.#call.request.url);
    throw skips || this.#isConfirming ? this.#unfinished(refusal) : refusal;
  }

  #sizes(): { received: number; expected: number | undefined } {
    const { position, end } = this.#span;
    return { received: position, expected: end < Infinity ? end : undefined };
  }

  #cut(cause?: unknown): TruncatedError {
    return cutError(this.#call.request.url, this.#sizes(), cause);
  }

  #unfinished(cause: unknown): TruncatedError {
    const message = this.#cannotResume(reasonOf(cause));
    return new TruncatedError(message, { ...this.#sizes(), cause });
  }

  #changed(why: string): ChangedError {
    return new ChangedError(this.#cannotResume(why));
  }

  #cannotResume(why: string): string {
    const { url } = this.#call.request;
    return cannotFetch(
      url,
      `cannot resume at byte ${this.#span.position}: ${why}`,
    );
  }
}
