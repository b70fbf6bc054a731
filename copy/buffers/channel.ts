import { copyOf } from "../../io/chunks/bytes.ts";
import type { ChunkSink, Report } from "../../io/chunks/chunk_sink.ts";
import type { Chunk, ChunkSource } from "../../io/chunks/chunk_source.ts";
import { ByteQueue } from "./byte_queue.ts";

/** Makes the reader ask again, for whichever call waits by then. */
const NOTHING = new Uint8Array();

/** What the two ends of a pipe share. */
export class Channel {
  readonly queue: ByteQueue = new ByteQueue();
  readonly #capacity: number;
  /** Set once the writer has ended; with a reason, if it was aborted. */
  #writeEnd: { reason?: unknown } | undefined;
  /** Set once the reader is done; with a reason, if it failed or left bytes. */
  #readEnd: { reason?: unknown } | undefined;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  readonly chunkSource: ChunkSource = {
    givesOwnership: true,
    next: (max) => this.#next(max),
    close: (reason) => {
      if (reason === undefined && this.queue.length > 0) reason = brokenPipe();
      this.#readEnd ??= { reason };
      this.queue.clear();
    },
  };

  readonly chunkSink: ChunkSink = {
    takesOwnership: true,
    write: (chunk, report) => this.#write(chunk, report),
    close: () => {
      if (this.#readEnd?.reason !== undefined) throw this.#readEnd.reason;
      this.#endWriting({});
    },
    abort: (reason) => this.#endWriting({ reason }),
  };

  /** Takes back unused bytes, unless the reader has been told of the end. */
  unread(chunk: Uint8Array): boolean {
    if (this.#readEnd) return false;
    // What fills its buffer may be given away, and this is not ours to give.
    const whole = chunk.length === chunk.buffer.byteLength;
    if (chunk.length > 0) this.queue.unshift(whole ? copyOf(chunk) : chunk);
    return true;
  }

  async readerDone(): Promise<void> {
    while (!this.#readEnd) await this.queue.changed();
    if (this.#readEnd.reason !== undefined) throw this.#readEnd.reason;
  }

  #next(max: number): Chunk | Promise<Chunk> {
    const { queue } = this;
    if (queue.length > 0) return queue.shift(max);
    if (!this.#writeEnd) return queue.changed().then(() => NOTHING);
    this.#readEnd = this.#writeEnd;
    queue.ring();
    if ("reason" in this.#writeEnd) throw this.#writeEnd.reason;
    return null;
  }

  async #write(chunk: Uint8Array, report: Report): Promise<void> {
    const { queue } = this;
    while (!this.#writeEnd) {
      if (this.#readEnd) throw this.#readEnd.reason ?? brokenPipe();
      const room = this.#capacity - queue.length;
      if (chunk.length <= room) return queue.push(chunk);
      if (room > 0) {
        queue.push(chunk.subarray(0, room));
        chunk = chunk.subarray(room);
        report(room);
      }
      await queue.changed();
    }
  }

  #endWriting(end: { reason?: unknown }): void {
    this.#writeEnd ??= end;
    this.queue.ring();
  }
}

function brokenPipe(): TypeError {
  return new TypeError("Cannot write to the pipe: its reader is closed");
}
