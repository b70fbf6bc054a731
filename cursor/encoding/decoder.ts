/** Decoding chunk by chunk, shared by everything that reads text. */

import type { Chunk } from "../../io/chunks/chunk_source.ts";
import { DecodeError } from "../../io/errors.ts";
import type { Codec } from "./codec.ts";
import { platformDecoder } from "./platform.ts";
import { StrictCodec } from "./strict_codec.ts";
import type { DecodeOptions, DetectedEncoding } from "./types.ts";
import { Utf32Codec } from "./utf32_codec.ts";
import { Utf8Codec } from "./utf8_codec.ts";

/**
 * Decodes one input in any supported encoding. The text, and the place of a
 * failure, are the same however the input is cut.
 */
export class ChunkDecoder {
  readonly encoding: string;
  readonly #codec: Codec;
  readonly #start: number;
  #markLeft: number;
  #ended = false;

  /**
   * The first `bomLength` bytes are dropped. `offset` is where the first byte
   * stands in the whole input, for errors.
   */
  constructor(
    { encoding, bomLength }: Omit<DetectedEncoding, "decidedBy">,
    invalid: DecodeOptions["invalid"] = "error",
    offset = 0,
  ) {
    this.encoding = encoding;
    this.#codec = codecOf(encoding, invalid === "error");
    this.#start = offset + bomLength;
    this.#markLeft = bomLength;
  }

  /**
   * The text that `chunk` completes, never half a surrogate pair; `null` is the
   * end of the input. At bad bytes it returns the text before them and sets
   * `failed`, and from then on gives nothing. `chunk` is not kept, and must be
   * small enough for its text to fit a string.
   */
  decode(chunk: Chunk): string {
    if (this.#ended || this.failed) return "";
    if (chunk === null) {
      this.#ended = true;
      return this.#codec.end();
    }
    if (this.#markLeft > 0) {
      const skipped = Math.min(this.#markLeft, chunk.length);
      this.#markLeft -= skipped;
      chunk = chunk.subarray(skipped);
    }
    return chunk.length > 0 ? this.#codec.decode(chunk) : "";
  }

  /** Whether bad bytes follow the text that has been returned. */
  get failed(): boolean {
    return this.#codec.flaw !== undefined;
  }

  /** The error for those bytes, with their line and column where known. */
  error(
    { line, column }: { line?: number; column?: number } = {},
  ): DecodeError {
    const { encoding } = this;
    const flaw = this.#codec.flaw!;
    const offset = this.#start + flaw.offset;
    const byte = flaw.byte.toString(16).toUpperCase().padStart(2, "0");
    const place = line === undefined
      ? ""
      : ` (line ${line}${column === undefined ? "" : `, column ${column}`})`;
    const cut = flaw.truncated ? "the input ends inside a character; " : "";
    const other = encoding === "utf-8" ? "windows-1252" : "utf-8";
    if (encoding === "utf-8" && offset === 1 && flaw.byte === 0x8b) {
      return new DecodeError(
        "Cannot decode byte 0x8B at offset 1 as utf-8: pass `decompress(source)` " +
          "if it is gzip, which starts so, or else `encoding`",
        { encoding, offset, line, column },
      );
    }
    return new DecodeError(
      `Cannot decode byte 0x${byte} at offset ${offset}${place} as ${encoding}: ` +
        `${cut}pass \`encoding\` if the text is, say, ${other}, ` +
        'or `invalid: "replace"` to read on',
      { encoding, offset, line, column },
    );
  }
}

function codecOf(encoding: string, fatal: boolean): Codec {
  if (encoding === "utf-8") return new Utf8Codec(fatal);
  if (encoding.startsWith("utf-32")) {
    return new Utf32Codec(encoding === "utf-32le", fatal);
  }
  if (fatal) return new StrictCodec(encoding);
  const decode = platformDecoder(encoding, false);
  return { decode, end: () => decode(null), flaw: undefined };
}
