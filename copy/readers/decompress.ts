import { judgeHead } from "../../cursor/encoding/head.ts";
import { printable } from "../../io/checks/printable.ts";
import { KiB, MiB } from "../../io/chunks/bytes.ts";
import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import type { Chunk, ChunkSource } from "../../io/chunks/chunk_source.ts";
import { inheritContentType } from "../../io/chunks/content_type.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import { DecodeError, TruncatedError } from "../../io/errors.ts";
import { createGunzip } from "../../io/platform/gunzip/gunzip.ts";
import { type Gunzip, GZIP_MAGIC } from "../../io/platform/gunzip/types.ts";
import { checkLimits } from "../../io/time/limits.ts";
import type { ByteReader, ReadTimeouts, Source } from "../../io/types.ts";

// A decoder unpacks all that it is given, and deflate expands up to 1,032 times.
// So it gets what should make about 1 MiB, and never what could make over 17.
const MIN_INPUT = KiB;
const MAX_INPUT = 16 * KiB;
const USUAL_OUTPUT = MiB;

/**
 * Unpacks gzip, of any number of members, and passes any other bytes on as they
 * are. It unpacks only as fast as it is read, so memory stays flat however much
 * the input expands.
 *
 * Gzip that is cut off is a `TruncatedError`. Damage, a wrong checksum and
 * anything but zeros after a member are a `DecodeError`. A checksum comes at the
 * end of its member, so trust the bytes only once the reader has ended.
 *
 * @example Read a log, whether or not it is packed
 * ```ts
 * import { lines } from "@sluice/io/boundary";
 * import { decompress } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * const log = new Blob(["one\ntwo\n"]);
 * const packed = log.stream().pipeThrough(new CompressionStream("gzip"));
 * for (const source of [log, packed]) {
 *   const found = await Array.fromAsync(lines(decompress(source)));
 *   assertEquals(found, ["one", "two"]);
 * }
 * ```
 *
 * @param source What to read from.
 * @param options Time limits and a signal.
 * @returns A reader that closes `source` when it is closed.
 */
export function decompress(
  source: Source,
  options: ReadTimeouts = {},
): ByteReader {
  checkLimits(options);
  const { idleTimeout, timeout, signal } = options;
  // Input that makes no output yet is life too.
  const input = openReader(source, { idleTimeout });
  const reader = new ChunkReader(new Unpacker(input), { timeout, signal });
  return inheritContentType(reader, input);
}

/** Whether bytes that start with `head` are gzip, if that can be told yet. */
function isGzip(head: Uint8Array, ended: boolean): boolean | undefined {
  if (GZIP_MAGIC.some((byte, i) => (head[i] ?? byte) !== byte)) return false;
  if (head.length < GZIP_MAGIC.length && !ended) return undefined;
  // 0x1F alone may be text.
  return head.length > 1;
}

class Unpacker implements ChunkSource {
  readonly #input: ChunkReader;
  readonly #output: Uint8Array[] = [];
  #isGzip: boolean | undefined;
  #gunzip: Gunzip | undefined;
  #inputSize = MIN_INPUT;
  #received = 0;
  #ended = false;
  #failure: Error | undefined;

  constructor(input: ChunkReader) {
    this.#input = input;
  }

  next(max: number): Chunk | Promise<Chunk> {
    if (this.#isGzip === false) return this.#input.borrow(max);
    return this.#output.shift() ?? this.#unpack(max);
  }

  close(reason: unknown): Promise<void> {
    this.#ended = true;
    this.#output.length = 0;
    this.#gunzip?.close();
    return this.#input.abort(reason);
  }

  async #unpack(max: number): Promise<Chunk> {
    this.#isGzip ??= await judgeHead(this.#input, isGzip);
    if (!this.#isGzip) return await this.#input.borrow(max);
    while (this.#output.length === 0 && !this.#ended) {
      const chunk = await this.#input.borrow(this.#inputSize).catch((error) => {
        // After an idle timeout there may be another call.
        if (error?.phase !== "read") this.#gunzip?.close();
        throw error;
      });
      if (!this.#ended) await this.#decode(chunk);
    }
    if (this.#output.length === 0 && this.#failure) throw this.#failure;
    return this.#output.shift() ?? null;
  }

  async #decode(chunk: Chunk): Promise<void> {
    const gunzip = this.#gunzip ??= createGunzip((part) => {
      if (!this.#ended) this.#output.push(part);
    });
    try {
      if (chunk) {
        await gunzip.write(chunk);
        return this.#pace(chunk.length);
      }
      if (!await gunzip.end()) this.#failure = cutError(this.#received);
    } catch (cause) {
      this.#failure = damageError(this.#received, cause as Error);
    }
    this.#ended = true;
    gunzip.close();
  }

  #pace(taken: number): void {
    this.#received += taken;
    const made = this.#output.reduce((sum, part) => sum + part.length, 1);
    const size = Math.floor(taken * USUAL_OUTPUT / made);
    this.#inputSize = Math.min(Math.max(size, MIN_INPUT), MAX_INPUT);
  }
}

function cutError(received: number): TruncatedError {
  return new TruncatedError(
    `Cannot unpack the gzip data: it is cut off after ${received} bytes`,
    { received },
  );
}

function damageError(offset: number, cause: Error): DecodeError {
  const why = cause.message && ` (${printable(cause.message)})`;
  return new DecodeError(
    `Cannot unpack the gzip data: it is damaged, or followed by something else${why}`,
    { encoding: "gzip", offset, cause },
  );
}
