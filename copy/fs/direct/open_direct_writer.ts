import { openFlags } from "../../../io/platform/handles.ts";
import { dirname } from "../../../io/platform/path.ts";
import { ChunkWriter } from "../../../io/chunks/chunk_writer.ts";
import type { ChunkSink, Report } from "../../../io/chunks/chunk_sink.ts";
import { openWriter } from "../../../io/chunks/wrap.ts";
import { noop } from "../../../io/time/scheduling.ts";
import type { ByteWriter } from "../../../io/types.ts";
import { extend } from "../../extend.ts";
import { syncFolder } from "../commit.ts";
import { fileJob } from "../primitives/file_job.ts";
import { checkMode } from "../primitives/file_checks.ts";
import { checkPath } from "../primitives/paths.ts";
import { fileTarget } from "../target_path.ts";
import {
  type BufferPair,
  checkBufferSize,
  recycleBuffers,
  takeBuffers,
} from "./aligned_buffers.ts";
import { DirectFile, type DirectOptions } from "./direct_file.ts";

/** Options for {@linkcode openDirectWriter}. */
export interface DirectWriterOptions extends DirectOptions {
  /**
   * The mode of a new file, less the umask.
   *
   * @default {0o666}
   */
  mode?: number | undefined;
  /**
   * Makes `close()` wait until all is on the disk. Direct I/O alone does not: the
   * disk has a cache too, and the size of the file is kept apart.
   *
   * @default {false}
   */
  sync?: boolean | undefined;
}

/** A {@linkcode ByteWriter} of a file that stays out of the page cache. */
export interface DirectWriter extends ByteWriter {
  /**
   * Whether direct I/O is in use. It is false, or turns false at a write, where the
   * system refuses; writing then falls back to buffered I/O.
   */
  readonly direct: boolean;
}

/**
 * Creates or empties a regular file, for writing past the page cache. It fills one
 * aligned buffer while the other is being written, so a failure may surface at a
 * later call, and the file is whole only once `close()` has resolved.
 *
 * Writes may be of any size. The last bytes, less than 4096, go through the cache.
 * An abort leaves the file as far as it got.
 *
 * @example Write a file of any length
 * ```ts
 * import { copy } from "@sluice/io/copy";
 * import { openDirectWriter } from "@sluice/io/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const path = await Deno.makeTempFile();
 * await copy(new Uint8Array(10_000), await openDirectWriter(path), { close: true });
 * assertEquals((await Deno.stat(path)).size, 10_000);
 * await Deno.remove(path);
 * ```
 *
 * @param path The file, in a folder that exists.
 * @param options The buffers, the mode, syncing, and a signal that aborts it.
 * @returns A writer at the start of the empty file.
 */
export function openDirectWriter(
  path: string | URL,
  options: DirectWriterOptions = {},
): Promise<DirectWriter> {
  return fileJob("openDirectWriter", options, async (watchdog) => {
    const { mode, signal, sync = false } = options;
    const given = checkPath("The path", path);
    checkMode(mode);
    const size = checkBufferSize(options.bufferSize);
    const target = await fileTarget("write", given);
    const { O_WRONLY, O_CREAT, O_TRUNC } = openFlags();
    const how = { flags: O_WRONLY | O_CREAT | O_TRUNC, mode };
    const file = await DirectFile.open(target.path, how, watchdog);
    const chunkSink = new BlockSink(
      file,
      takeBuffers(size),
      sync && dirname(target.path),
    );
    return extend(new ChunkWriter(chunkSink, { signal }), {
      get direct() {
        return file.direct;
      },
    });
  });
}

class BlockSink implements ChunkSink {
  readonly #file: DirectFile;
  readonly #output: ChunkWriter;
  readonly #buffers: BufferPair;
  /** The folder to sync after the file, if syncing is asked for. */
  readonly #folder: string | false;
  #closing: Promise<void> | undefined;
  #filled = 0;
  #writing: Promise<void> | undefined;

  constructor(
    file: DirectFile,
    buffers: BufferPair,
    folder: string | false,
  ) {
    this.#file = file;
    this.#buffers = buffers;
    this.#folder = folder;
    let position = 0;
    this.#output = openWriter({
      async write(bytes) {
        const count = await file.write(bytes, position);
        position += count;
        return count;
      },
    });
  }

  async write(chunk: Uint8Array, report: Report): Promise<void> {
    while (chunk.length > 0) {
      const [buffer] = this.#buffers;
      const part = chunk.subarray(0, buffer.length - this.#filled);
      buffer.set(part, this.#filled);
      this.#filled += part.length;
      chunk = chunk.subarray(part.length);
      if (this.#filled === buffer.length) await this.#send();
      report(part.length);
    }
  }

  async close(): Promise<void> {
    if (this.#filled > 0) await this.#send();
    await this.#writing;
    if (this.#folder) await this.#file.sync();
    await this.#closeFile();
    if (this.#folder) await syncFolder(this.#folder);
  }

  abort(reason: unknown): Promise<unknown> {
    return Promise.all([this.#output.abort(reason), this.#closeFile()]);
  }

  #closeFile(): Promise<void> {
    return this.#closing ??= this.#file.close()
      .then(() => recycleBuffers(this.#buffers));
  }

  /** Starts to write the first buffer, once the other is free to be filled. */
  async #send(): Promise<void> {
    await this.#writing;
    this.#writing = this.#output.put(
      this.#buffers[0].subarray(0, this.#filled),
    );
    // A failure waits for the next call, if there is one.
    this.#writing.catch(noop);
    this.#buffers.reverse();
    this.#filled = 0;
  }
}
