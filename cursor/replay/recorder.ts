import { inheritContentType } from "../../io/chunks/content_type.ts";
import { concat, DEFAULT_MAX_LENGTH, KiB } from "../../io/chunks/bytes.ts";
import { checkCap } from "../../io/checks/check.ts";
import type { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import type { Chunk } from "../../io/chunks/chunk_source.ts";
import { LimitError } from "../../io/errors.ts";
import { MovableReader } from "../../io/seek/movable_reader.ts";
import type { Source } from "../../io/types.ts";
import { handBackAndClose } from "../lookahead/hand_back.ts";
import type { RecordingOptions } from "./types.ts";

/** The most that is read at once, so that a reader of a little records little. */
const CHUNK_SIZE = 64 * KiB;

/** A reader that can record what it gives, and go back over that. */
export class Recorder extends MovableReader {
  readonly #source: Source;
  readonly #input: ChunkReader;
  readonly #maxBytes: number;
  #recording: boolean;
  /** Its first `#length` bytes are used; those from `#head` on come next. */
  #tape = new Uint8Array();
  #length = 0;
  #head = 0;

  constructor(source: Source, options: RecordingOptions, recording: boolean) {
    const { maxBytes = DEFAULT_MAX_LENGTH, signal } = options;
    checkCap("maxBytes", maxBytes);
    const input = openReader(source, { signal });
    super(signal);
    inheritContentType(this, source);
    this.#source = source;
    this.#input = input;
    this.#maxBytes = maxBytes;
    this.#recording = recording;
  }

  /** Starts to record here, and forgets what came before. */
  protected startRecording(): void {
    this.#tape = this.#tape.subarray(this.#head);
    this.#length -= this.#head;
    this.#head = 0;
    this.#recording = true;
  }

  /** Goes back to where the recording started, and maybe ends it. */
  protected goBack(keepRecording: boolean): void {
    if (!this.#recording) {
      throw new TypeError("Cannot replay: call record() first");
    }
    this.position -= this.#head;
    this.#head = 0;
    this.#recording = keepRecording;
  }

  protected override async next(max: number): Promise<Chunk> {
    if (this.#head === this.#length) {
      if (!this.#recording) {
        if (this.#tape.length > 0) this.#erase();
        return await this.borrow(this.#input, max);
      }
      const room = Math.max(this.#maxBytes - this.#length, 1);
      const size = Math.min(max, room, CHUNK_SIZE);
      const chunk = await this.borrow(this.#input, size);
      if (!chunk) return null;
      this.#append(chunk);
    }
    const start = this.#head;
    const limit = this.#recording ? this.#maxBytes : Infinity;
    if (start >= limit) {
      throw new LimitError(
        `Cannot read on: the recording would be longer than maxBytes (${limit} bytes)`,
        { option: "maxBytes", limit },
      );
    }
    const size = max === Infinity ? CHUNK_SIZE : max;
    this.#head = Math.min(start + size, this.#length, limit);
    return this.#tape.subarray(start, this.#head);
  }

  protected override unread(chunk: Uint8Array): void {
    if (chunk.length <= this.#head) this.#head -= chunk.length;
    else if (this.#length === 0) this.#input.unread(chunk);
    else {
      const rest = this.#tape.subarray(this.#head, this.#length);
      this.#tape = concat([chunk, rest]);
      this.#length = this.#tape.length;
      this.#head = 0;
    }
  }

  protected override release(reason: unknown): Promise<void> {
    const rest = this.#tape.subarray(this.#head, this.#length);
    this.#erase();
    return handBackAndClose(this.#source, this.#input, { rest }, reason);
  }

  #erase(): void {
    this.#tape = new Uint8Array();
    this.#length = this.#head = 0;
  }

  #append(chunk: Uint8Array): void {
    const length = this.#length + chunk.length;
    if (length > this.#tape.length) {
      // One byte past the cap shows that it has been passed.
      const larger = new Uint8Array(Math.min(2 * length, this.#maxBytes + 1));
      larger.set(this.#tape.subarray(0, this.#length));
      this.#tape = larger;
    }
    this.#tape.set(chunk, this.#length);
    this.#length = length;
  }
}
