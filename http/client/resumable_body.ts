import { KiB, MiB } from "../../io/chunks/bytes.ts";
import type { Chunk, ChunkSource } from "../../io/chunks/chunk_source.ts";
import { ChangedError, TimeoutError, TruncatedError } from "../../io/errors.ts";
import { judge, type Verdict } from "../rules/continuation.ts";
import {
  cannotFetch,
  cutError,
  isTransient,
  reasonOf,
  statusError,
} from "../rules/failures.ts";
import type { Range, Version } from "../rules/version.ts";
import type { ResponseReader } from "../transport/response_reader.ts";
import type { Call } from "./call.ts";

/** The bytes that are still wanted. Its owner may lower `end` at any time. */
export interface Span {
  position: number;
  /** `Infinity` while the size is unknown. */
  end: number;
}

/** How a body may go on after its response has failed. */
export interface Healing {
  /** What is being read. What later answers add to it is filled in. */
  version: Version;
  /** With a range request, by fetching it all again, or not at all. */
  by: "range" | "replay" | undefined;
  /** Whether to read past the known bytes in a 200 with the same validator. */
  skips?: boolean;
  /** Whether to ask for growing pieces, for a reader that may stop early. */
  frugal?: boolean;
  /** Is called for each 206 that continues the content. */
  onRange?: () => void;
  /** Is offered a 200 that cannot continue it, and tells if it has taken it. */
  onWhole?: (incoming: ResponseReader) => boolean;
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
  readonly #healing: Healing;
  /** For a replay: the bytes that were given, to compare the new ones with. */
  readonly #given: Uint8Array | undefined;
  #incoming: ResponseReader | undefined;
  /** What `#incoming` has yet to bring. */
  #coming: Range = { start: 0, end: 0 };
  #gained = 0;
  #piece: number;
  /** Set while an end that may be a cut is being checked. */
  #confirming = false;
  #suspectedEnd: number | undefined;
  #closed = false;

  constructor(call: Call, span: Span, healing: Healing) {
    this.#call = call;
    this.#span = span;
    this.#healing = healing;
    this.#piece = healing.frugal ? FIRST_PIECE : Infinity;
    if (healing.by === "replay") this.#given = new Uint8Array(span.end);
  }

  /** Reads on from `incoming`, which carries `range`. */
  attach(incoming: ResponseReader, range: Range): this {
    this.#incoming = incoming;
    this.#coming = { ...range };
    this.#gained = 0;
    if (range.end < Infinity) incoming.length = range.end - range.start;
    return this;
  }

  async fill(buffer: Uint8Array): Promise<Chunk> {
    const span = this.#span;
    const size = buffer.length;
    // A read uses the buffer up, whether or not it brings anything new.
    let spare: Uint8Array | undefined = buffer;
    while (span.position < span.end && !this.#closed) {
      if (!this.#incoming) await this.#reopen();
      else if (this.#coming.start === this.#coming.end) await this.#detach();
      else {
        const { start, end } = this.#coming;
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
    if (reason === undefined) await this.#incoming?.discard();
    this.#call.fail(reason ?? new DOMException("Closed", "AbortError"));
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

  /** The next chunk, or `null` if the response has ended or been replaced. */
  async #read(buffer: Uint8Array): Promise<Chunk> {
    const incoming = this.#incoming!;
    let chunk;
    try {
      chunk = await incoming.fill(buffer);
    } catch (error) {
      this.#incoming = undefined;
      await this.#recover(error);
      return null;
    }
    if (chunk) this.#coming.start += chunk.length;
    else await this.#onOpenEnd(incoming);
    return chunk;
  }

  async #recover(error: unknown): Promise<void> {
    const call = this.#call;
    call.watchdog.throwIfFailed();
    if (this.#closed) return;
    const { position } = this.#span;
    if (this.#healing.by && await call.resume(error, position, this.#gained)) {
      return;
    }
    const isPartOfMore = position !== (error as TruncatedError).received;
    throw error instanceof TruncatedError && isPartOfMore
      ? this.#cut(error.cause)
      : error;
  }

  /** A response that announced no length has ended. */
  async #onOpenEnd({ hidesCuts }: ResponseReader): Promise<void> {
    this.#incoming = undefined;
    const span = this.#span;
    if (span.end < Infinity || this.#coming.start < span.position) {
      return await this.#recover(this.#cut());
    }
    // It is the end if the server says so, or stops at the same byte twice.
    const { by, version } = this.#healing;
    this.#confirming = hidesCuts && by === "range" &&
      version.validator !== undefined && span.position !== this.#suspectedEnd;
    this.#suspectedEnd = span.position;
    if (!this.#confirming) span.end = span.position;
  }

  /** Lets go of a response that has brought all that is wanted of it. */
  async #detach(): Promise<void> {
    const incoming = this.#incoming;
    if (!incoming) return;
    this.#incoming = undefined;
    if (this.#gained > 0) this.#call.renew();
    const { start, end } = this.#coming;
    if (await incoming.discard() > end - start) {
      throw this.#changed("the server sent more than it announced");
    }
  }

  async #reopen(): Promise<void> {
    const { version, by } = this.#healing;
    const span = this.#span;
    if (!by) throw this.#cut();
    let from = span.position;
    let incoming = await this.#ask(from);
    let verdict = judge(version, from, incoming.answer);
    if (verdict.kind === "end") {
      // A 416 names no version, so ask for the last byte, which does.
      await incoming.discard();
      span.end = version.size = from;
      if (from === 0) return;
      incoming = await this.#ask(--from);
      verdict = judge(version, from, incoming.answer);
    }
    await this.#accept(incoming, verdict);
  }

  async #ask(from: number): Promise<ResponseReader> {
    const { version, by } = this.#healing;
    const end = Math.min(this.#span.end, from + this.#piece);
    if (this.#piece < LARGEST_PIECE) this.#piece *= 4;
    const last = end < (version.size ?? Infinity) ? end - 1 : "";
    try {
      return await this.#call.send(
        by === "replay" ? undefined : {
          range: `bytes=${from}-${last}`,
          ...version.validator && { "if-range": version.validator },
        },
      );
    } catch (error) {
      this.#call.watchdog.throwIfFailed();
      if (error instanceof TimeoutError || !isTransient(error)) throw error;
      throw this.#stranded(error);
    }
  }

  async #accept(incoming: ResponseReader, verdict: Verdict): Promise<void> {
    const { version, by, skips, onRange, onWhole } = this.#healing;
    const { response } = incoming;
    const span = this.#span;
    const confirming = this.#confirming;
    this.#confirming = false;
    const mayReread = skips || confirming || by === "replay";
    if (verdict.kind === "part" || (verdict.kind === "whole" && mayReread)) {
      version.size ??= verdict.version.size;
      version.digest ??= verdict.version.digest;
      const whole = { start: 0, end: version.size ?? Infinity };
      span.end = Math.min(span.end, whole.end);
      this.attach(incoming, verdict.kind === "part" ? verdict.range : whole);
      if (verdict.kind === "part") onRange?.();
      return;
    }
    if (response.status !== 200 || !onWhole?.(incoming)) {
      await incoming.discard();
    }
    if (verdict.kind === "mismatch") throw this.#changed(verdict.why);
    if (verdict.kind === "whole") {
      throw this.#changed("the server has ignored the range");
    }
    const refusal = statusError(response, this.#call.request.url);
    throw skips || confirming ? this.#stranded(refusal) : refusal;
  }

  #sizes(): { received: number; expected: number | undefined } {
    const { position, end } = this.#span;
    return { received: position, expected: end < Infinity ? end : undefined };
  }

  #cut(cause?: unknown): TruncatedError {
    return cutError(this.#call.request.url, this.#sizes(), cause);
  }

  #stranded(cause: unknown): TruncatedError {
    const message = this.#cannotGoOn(reasonOf(cause));
    return new TruncatedError(message, { ...this.#sizes(), cause });
  }

  #changed(why: string): ChangedError {
    return new ChangedError(this.#cannotGoOn(why));
  }

  #cannotGoOn(why: string): string {
    const { url } = this.#call.request;
    return cannotFetch(
      url,
      `cannot go on at byte ${this.#span.position}: ${why}`,
    );
  }
}
