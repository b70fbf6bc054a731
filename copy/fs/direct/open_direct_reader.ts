import { openFlags } from "../../../io/platform/handles.ts";
import { ChunkReader } from "../../../io/chunks/chunk_reader.ts";
import { noop } from "../../../io/time/scheduling.ts";
import type { ChunkSource } from "../../../io/chunks/chunk_source.ts";
import type { ByteReader } from "../../../io/types.ts";
import { extend } from "../../extend.ts";
import { fileJob } from "../primitives/file_job.ts";
import { statFile } from "../primitives/file_checks.ts";
import { checkPath } from "../primitives/paths.ts";
import {
  type BufferPair,
  checkBufferSize,
  recycleBuffers,
  takeBuffers,
} from "./aligned_buffers.ts";
import { DirectFile, type DirectOptions } from "./direct_file.ts";

/** A {@linkcode ByteReader} of a file that stays out of the page cache. */
export interface DirectReader extends ByteReader {
  /**
   * Whether direct I/O is in use. It is false, or turns false at a read, where the
   * system refuses; reading then falls back to buffered I/O.
   */
  readonly direct: boolean;
}

/**
 * Opens a regular file for reading past the page cache, so that one pass over a
 * large file does not push out what other programs need. It reads into one aligned
 * buffer while the other is being used. Reads may be of any size.
 *
 * @example Hash a file without caching it
 * ```ts
 * import { copy, hashWriter } from "@sluice/io/copy";
 * import { openDirectReader } from "@sluice/io/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const path = await Deno.makeTempFile();
 * await Deno.writeTextFile(path, "hello");
 * const hash = hashWriter("md5");
 * await copy(await openDirectReader(path), hash, { close: true });
 * assertEquals(hash.digest("hex"), "5d41402abc4b2a76b9719d911017c592");
 * await Deno.remove(path);
 * ```
 *
 * @param path The file.
 * @param options The size of the buffers, and a signal that closes the reader.
 * @returns A reader at the start of the file.
 */
export function openDirectReader(
  path: string | URL,
  options: DirectOptions = {},
): Promise<DirectReader> {
  return fileJob("openDirectReader", options, async (watchdog) => {
    const given = checkPath("The path", path);
    const size = checkBufferSize(options.bufferSize);
    await statFile("read", given);
    const how = { flags: openFlags().O_RDONLY };
    const file = await DirectFile.open(given, how, watchdog);
    const limits = { signal: options.signal };
    const source = directSource(file, takeBuffers(size));
    return extend(new ChunkReader(source, limits), {
      get direct() {
        return file.direct;
      },
    });
  });
}

/** It copies, since a lent chunk could outlive the file and see the next one. */
function directSource(file: DirectFile, buffers: BufferPair): ChunkSource {
  let position = 0;
  let ahead: Promise<number> | undefined;
  let rest = buffers[0].subarray(0, 0);
  return {
    async fill(target) {
      if (rest.length === 0) {
        const [buffer, other] = buffers;
        const count = await (ahead ?? file.read(buffer, position));
        if (count === 0) return null;
        position += count;
        rest = buffer.subarray(0, count);
        buffers.reverse();
        ahead = file.read(other, position);
        // A failure waits for the next call, if there is one.
        ahead.catch(noop);
      }
      const part = rest.subarray(0, target.length);
      target.set(part);
      rest = rest.subarray(part.length);
      return target.subarray(0, part.length);
    },
    close: () => file.close().then(() => recycleBuffers(buffers)),
  };
}
