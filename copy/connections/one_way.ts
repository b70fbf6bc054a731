import type { ChunkSink, Report } from "../../io/chunks/chunk_sink.ts";
import { ChunkWriter } from "../../io/chunks/chunk_writer.ts";
import { toChunkSink } from "../../io/chunks/sinks.ts";
import { keepOpen } from "../../io/keep_open.ts";
import { isPeerGone } from "../../io/platform/system_errors.ts";
import { deferred } from "../../io/time/scheduling.ts";
import type { Watchdog } from "../../io/time/watchdog.ts";
import { copy } from "../transfer/copy.ts";
import type { Connection } from "./types.ts";

/** After so many silent milliseconds, a connection has nothing more at hand. */
const QUIET = 250;

/** What the two directions share. */
interface Job {
  watchdog: Watchdog;
  writeTimeout: number | undefined;
  /** Told of a failed write, after which the direction continues reading. */
  onFail(error: unknown): void;
}

/**
 * One direction of `copyBothWays`. It leaves both connections open.
 *
 * Once `to` has failed, it reads on and drops the bytes. That lets a peer finish
 * its upload and get to the answer, and avoids the RST that closing a socket with
 * unread bytes sends, which would discard the unsent part of that answer.
 */
export class OneWay {
  readonly #from: Connection;
  readonly #to: Connection;
  readonly #job: Job;
  readonly #sink: ChunkSink;
  readonly #end = deferred();
  #opposite: OneWay | undefined;
  #movedAt = -Infinity;
  #hasWritten = false;
  #isWriting = false;
  #isDropping = false;
  #hasEnded = false;

  constructor(from: Connection, to: Connection, job: Job) {
    this.#from = from;
    this.#to = to;
    this.#job = job;
    this.#sink = toChunkSink(keepOpen(to));
  }

  /** Resolves when `run()` has settled. */
  get ended(): Promise<void> {
    return this.#end.promise;
  }

  /** Until when it is worth waiting for after a failure, as things stand. */
  get busyUntil(): number {
    if (this.#hasEnded) return -Infinity;
    if (!this.#isDropping) {
      return (this.#isWriting ? performance.now() : this.#movedAt) + QUIET;
    }
    return this.#opposite!.#hasWritten ? this.#movedAt + QUIET : -Infinity;
  }

  /** Copies, passes the end on, and resolves to the number of bytes. */
  async run(opposite: OneWay): Promise<number> {
    const { watchdog, writeTimeout } = this.#job;
    this.#opposite = opposite;
    const output = new ChunkWriter({
      ...this.#sink,
      write: (chunk, report) => this.#write(chunk, report),
    });
    try {
      const limits = { signal: watchdog.signal, writeTimeout };
      const size = await copy(keepOpen(this.#from), output, limits)
        .catch((error) => {
          opposite.#isDropping = true;
          throw error;
        });
      if (!this.#isDropping) await this.#halfClose();
      this.#moved();
      return size;
    } finally {
      this.#hasEnded = true;
      this.#end.resolve();
    }
  }

  async #write(chunk: Uint8Array, report: Report): Promise<void> {
    this.#moved();
    if (this.#isDropping) return;
    this.#hasWritten = this.#isWriting = true;
    try {
      await this.#sink.write(chunk, (bytes) => {
        this.#moved();
        report(bytes);
      });
    } catch (error) {
      this.#fail(error);
    }
    this.#isWriting = false;
    this.#moved();
  }

  async #halfClose(): Promise<void> {
    try {
      const closed = Promise.resolve(this.#to.closeWrite!());
      await this.#job.watchdog.wait(closed, "write");
    } catch (error) {
      // That the peer has left is for the opposite direction to find.
      if (!isPeerGone(error)) this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    this.#isDropping = true;
    // Its read of an answer that has arrived may not have come back yet.
    this.#opposite!.#movedAt = performance.now();
    this.#job.onFail(error);
  }

  #moved(): void {
    this.#movedAt = performance.now();
    this.#job.watchdog.touch("read");
  }
}
