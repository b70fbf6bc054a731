import { MiB, nextBuffer } from "../../io/chunks/bytes.ts";
import { checkCap, checkCount, checkPositive } from "../../io/checks/check.ts";
import type { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { ChunkWriter } from "../../io/chunks/chunk_writer.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import { deferred, noop } from "../../io/time/scheduling.ts";
import { checkSink, toChunkSink } from "../../io/chunks/sinks.ts";
import { isBareReader } from "../../io/chunks/sources.ts";
import type { Chunk } from "../../io/chunks/chunk_source.ts";
import { isFsFile } from "../../io/platform/fs.ts";
import { checkLimits } from "../../io/time/limits.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import type { Sink, Source } from "../../io/types.ts";
import type { CopyOptions } from "./copy_options.ts";
import { checkProgressOptions, ProgressMeter } from "./progress.ts";
import { Throttle } from "./throttle.ts";

function checkOptions(options: CopyOptions): void {
  const { limit = Infinity, rate = Infinity, total = 0, buffer = 1 } = options;
  checkCap("limit", limit);
  checkPositive("rate", rate);
  checkCount("total", total);
  if (buffer instanceof Uint8Array) {
    checkCount("The length of buffer", buffer.length, 1);
  } else checkCount("buffer", buffer, 1);
  if (options.counter !== undefined) {
    checkCount("counter.written", options.counter?.written);
  }
  checkProgressOptions(options);
}

/** The size that `source` announces, if any. */
function sizeOf(source: Source): number | undefined {
  if (source instanceof Uint8Array) return source.length;
  if (source instanceof Blob) return source.size;
  if (!("bodyUsed" in source)) return undefined;
  // `fetch` decodes the body, but leaves the length at the encoded size.
  if (source.headers.has("content-encoding")) return undefined;
  const length = source.headers.get("content-length");
  return length && /^\d+$/.test(length) ? Number(length) : undefined;
}

/** One copy, from its checks to its last report. */
export class Transfer {
  readonly meter: ProgressMeter;
  readonly #options: CopyOptions;
  readonly #watchdog: Watchdog;
  readonly #throttle: Throttle;
  readonly #input: ChunkReader;
  readonly #output: ChunkWriter;
  readonly #readsDirectly: boolean;
  readonly #isBetweenFiles: boolean;
  /** The caller's buffer, if it is safe to use. */
  readonly #lent: Uint8Array | undefined;
  #left: number;
  #paused: PromiseWithResolvers<void> | undefined;
  #ended = false;

  /** `stoppable` says that `stop()` may be called. */
  constructor(
    source: Source,
    sink: Sink,
    options: CopyOptions,
    stoppable = false,
  ) {
    checkOptions(options);
    const interruptible = checkLimits(options) || stoppable ||
      options.onProgress !== undefined;
    checkSink(sink);
    const { buffer, limit = Infinity, rate = Infinity } = options;
    this.#options = options;
    this.#left = limit;
    this.#readsDirectly = isBareReader(source);
    this.#isBetweenFiles = isFsFile(source) && isFsFile(sink);
    if (buffer instanceof Uint8Array && !interruptible) this.#lent = buffer;
    this.#input = openReader(source);
    this.#watchdog = new Watchdog(options);
    this.#output = new ChunkWriter(toChunkSink(sink), options, this.#watchdog);
    this.#throttle = new Throttle(rate, this.#watchdog);
    this.meter = new ProgressMeter(options, this.#watchdog);
    const total = Math.min(options.total ?? sizeOf(source) ?? Infinity, limit);
    if (total < Infinity) this.meter.total = total;
  }

  /** Copies, and resolves to the number of bytes written. */
  run(): Promise<number> {
    return this.meter.during(async () => {
      try {
        this.#watchdog.throwIfFailed();
        if (this.#lent) await this.#throughLent(this.#lent);
        else if (this.#isBetweenFiles) await this.#alternate();
        else await this.#overlap();
        await this.#finish();
        return this.meter.written;
      } catch (error) {
        await Promise.all([
          this.#input.abort(error),
          this.#output.abort(error),
        ]);
        throw error;
      } finally {
        this.#ended = true;
      }
    });
  }

  pause(): void {
    if (this.#ended) return;
    this.#paused ??= deferred();
    this.#watchdog.pause();
    this.meter.pause();
  }

  resume(): void {
    if (this.#ended) return;
    this.#paused?.resolve();
    this.#paused = undefined;
    this.#watchdog.resume();
    this.meter.resume();
  }

  stop(reason: unknown): void {
    this.#watchdog.fail(reason);
  }

  /** Reads into one buffer while the other is being written. */
  async #overlap(): Promise<void> {
    let reading = this.#read(undefined);
    let spare: Uint8Array | undefined;
    for (let chunk; (chunk = await this.#watchdog.wait(reading, "read"));) {
      while (this.#paused) await this.#watchdog.wait(this.#paused.promise);
      reading = this.#read(spare);
      await this.#write(chunk);
      spare = chunk;
    }
  }

  /**
   * Reads into one buffer and writes from it, in turn. For files the system
   * reads ahead and writes behind already, so overlapping them again only moves
   * each chunk from one core's cache to another's.
   */
  async #alternate(): Promise<void> {
    for (let chunk;;) {
      const reading = this.#read(chunk, 2 * MiB);
      if (!(chunk = await this.#watchdog.wait(reading, "read"))) return;
      while (this.#paused) await this.#watchdog.wait(this.#paused.promise);
      await this.#write(chunk);
    }
  }

  async #throughLent(buffer: Uint8Array): Promise<void> {
    while (this.#left > 0) {
      const part = this.#trim(buffer);
      // `fill` could hand the buffer to a web stream, which would transfer it.
      const count = this.#readsDirectly
        ? (await this.#input.fill(part))?.length
        : await this.#input.read(part);
      if (!count) return;
      this.#left -= count;
      await this.#write(part.subarray(0, count));
    }
  }

  /** Starts a read into the memory of `spare`, a chunk that has been written. */
  #read(spare: Uint8Array | undefined, largest?: number): Promise<Chunk> {
    if (this.#left === 0) return Promise.resolve(null);
    const { buffer: wish } = this.#options;
    const buffer = wish === undefined
      ? nextBuffer(spare, largest)
      : spare
      ? new Uint8Array(spare.buffer)
      : new Uint8Array(typeof wish === "number" ? wish : wish.length);
    const reading = this.#input.fill(this.#trim(buffer));
    // A failure waits until the chunk before it has been written.
    reading.then((chunk) => this.#left -= chunk?.length ?? 0, noop);
    return reading;
  }

  #trim(buffer: Uint8Array): Uint8Array {
    const size = Math.min(this.#left, this.#throttle.step);
    return size < buffer.length ? buffer.subarray(0, size) : buffer;
  }

  async #write(chunk: Uint8Array): Promise<void> {
    const admitted = this.#throttle.admit(chunk.length);
    if (admitted) await admitted;
    await this.#output.put(chunk, this.#count);
  }

  readonly #count = (bytes: number): void => {
    this.meter.written += bytes;
    if (this.#options.counter) this.#options.counter.written += bytes;
    this.#watchdog.advance(bytes);
  };

  async #finish(): Promise<void> {
    if (this.#options.close) {
      await this.#output.close();
      await this.#input.close();
    } else {
      this.#output.release();
      this.#input.release();
    }
  }
}
