import type { ChunkWriter } from "../../io/chunks/chunk_writer.ts";
import type { Report } from "../../io/chunks/chunk_sink.ts";
import { noop } from "../../io/time/scheduling.ts";
import { LimitError } from "../../io/errors.ts";
import { ByteQueue } from "./byte_queue.ts";

/** Bytes that have been accepted for a sink, and the loop that writes them. */
export class Backlog {
  readonly #output: ChunkWriter;
  readonly #capacity: number;
  readonly #onFailure: (reason: unknown) => void;
  readonly #queue = new ByteQueue();
  #length = 0;
  #running = false;
  #failure: { reason: unknown } | undefined;

  /** `onFailure` is called once at most, for an abort too. */
  constructor(
    output: ChunkWriter,
    capacity: number,
    onFailure: (reason: unknown) => void = noop,
  ) {
    this.#output = output;
    this.#capacity = capacity;
    this.#onFailure = onFailure;
  }

  /** The bytes that the sink has not taken yet. */
  get length(): number {
    return this.#failure ? 0 : this.#length;
  }

  /** Accepts a copy of all of `chunk`, or throws. It never waits. */
  offer(chunk: Uint8Array): void {
    this.#throwIfFailed();
    const limit = this.#capacity;
    if (this.length + chunk.length > limit) {
      throw new LimitError(
        `Cannot write: the sink is behind by more than capacity (${limit} bytes)`,
        { option: "capacity", limit },
      );
    }
    this.#length += chunk.length;
    this.#queue.pushCopy(chunk);
    if (!this.#running) this.#run();
  }

  /** Accepts a copy of `chunk` as room comes free. */
  async write(chunk: Uint8Array, report: Report): Promise<void> {
    for (let room; (room = this.#capacity - this.length) < chunk.length;) {
      this.#throwIfFailed();
      if (room > 0) {
        this.offer(chunk.subarray(0, room));
        chunk = chunk.subarray(room);
        report(room);
      }
      await this.#queue.changed();
    }
    this.offer(chunk);
  }

  /** Resolves once the sink has taken everything. */
  async flush(): Promise<void> {
    while (this.#running && !this.#failure) await this.#queue.changed();
    this.#throwIfFailed();
  }

  async close(): Promise<void> {
    await this.flush();
    await this.#output.close();
  }

  abort(reason: unknown): Promise<void> {
    if (!this.#failure) {
      this.#failure = { reason };
      this.#queue.clear();
      this.#onFailure(reason);
    }
    return this.#output.abort(reason);
  }

  #throwIfFailed(): void {
    if (this.#failure) throw this.#failure.reason;
  }

  async #run(): Promise<void> {
    const queue = this.#queue;
    const onBytes = (bytes: number) => {
      this.#length -= bytes;
      queue.ring();
    };
    this.#running = true;
    try {
      do {
        // The queue is empty at first only if an empty write is to be passed on.
        const chunk = queue.length ? queue.shift(Infinity) : new Uint8Array();
        await this.#output.put(chunk, onBytes);
      } while (queue.length > 0);
    } catch (error) {
      this.abort(error);
    }
    this.#running = false;
    queue.ring();
  }
}
