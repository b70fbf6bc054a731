import type { ChunkReader } from "../../../io/chunks/chunk_reader.ts";
import type { Chunk } from "../../../io/chunks/chunk_source.ts";
import { KiB } from "../../../io/chunks/bytes.ts";
import {
  DecodeError,
  LimitError,
  TimeoutError,
  TruncatedError,
} from "../../../io/errors.ts";
import { isConnectionLoss } from "../../../io/platform/connection_loss.ts";
import { settleWithin } from "../../../io/time/scheduling.ts";
import type { PartSource } from "../../bytes/part.ts";
import { ByteBuilder } from "../../iteration/byte_builder.ts";
import { pump } from "../../iteration/pump.ts";
import { parseHeaders, type PartHead } from "./part_headers.ts";
import { type Token, Tokenizer } from "./tokenizer.ts";

/** What ends the headers. They start with the CRLF of the delimiter's line. */
const BLANK_LINE = [0x0d, 0x0a, 0x0d, 0x0a];

const NOTHING = new Uint8Array();

// Closing a request before its end costs the connection, and on Node the
// response too. So an epilogue is read, if it is as short and prompt as usual.
const MAX_EPILOGUE = 64 * KiB;
const EPILOGUE_TIMEOUT = 250;

/** The caps of `multipart`, checked. */
export interface Caps {
  maxParts: number;
  maxHeaderBytes: number;
  maxPartBytes: number;
}

/** A place in a multipart body: in the content of a part, or in the preamble. */
export class MultipartParser implements PartSource {
  readonly #input: ChunkReader;
  readonly #tokenizer: Tokenizer;
  readonly #caps: Caps;
  #tokens: Token[] = [];
  #index = 0;
  #loading: Promise<void> | undefined;
  /** The number of the part, which is 0 for the preamble. */
  #number = 0;
  /** How much of its content has been taken. */
  #size = 0;

  constructor(input: ChunkReader, boundary: Uint8Array, caps: Caps) {
    this.#input = input;
    this.#tokenizer = new Tokenizer(boundary);
    this.#caps = caps;
  }

  take(): Chunk | undefined {
    const content = this.#peek();
    if (!content) return content;
    const room = this.#number > 0
      ? this.#caps.maxPartBytes - this.#size
      : Infinity;
    if (room === 0) throw this.#limitError("it is longer than", "maxPartBytes");
    const length = Math.min(content.length, room);
    this.#size += length;
    return this.#advance(content, length);
  }

  /** Callers at the same time share one wait. */
  load(): Promise<void> {
    return this.#loading ??= this.#load()
      .finally(() => this.#loading = undefined);
  }

  /** Skips to the content of the next part, or gives `null` after the last. */
  async nextPart(): Promise<PartHead | null> {
    for (let content; (content = this.take()) !== null;) {
      if (!content) await this.load();
    }
    if (this.#tokens[this.#index] === "close") {
      await settleWithin(this.#skipEpilogue(), EPILOGUE_TIMEOUT);
      return null;
    }
    this.#index++;
    this.#size = 0;
    if (++this.#number > this.#caps.maxParts) {
      throw this.#limitError("the body has more parts than", "maxParts");
    }
    return await this.#readHeaders();
  }

  async #readHeaders(): Promise<PartHead> {
    const head = new ByteBuilder();
    let last: Uint8Array = NOTHING;
    let matched = 0;
    while (matched < BLANK_LINE.length) {
      const content = this.#peek();
      // A part that has no content needs no blank line either.
      if (content === null) break;
      if (content === undefined) {
        if (matched === 2 && this.#tokenizer.takeHeldLineEnd()) break;
        await this.load();
        continue;
      }
      let length = 0;
      while (length < content.length && matched < BLANK_LINE.length) {
        const byte = content[length++];
        if (byte === BLANK_LINE[matched]) matched++;
        else matched = byte === BLANK_LINE[0] ? 1 : 0;
      }
      const piece = this.#advance(content, length);
      const size = head.length + length - matched;
      if (matched < BLANK_LINE.length) head.add(piece);
      else last = piece;
      if (size > this.#caps.maxHeaderBytes) {
        throw this.#limitError("its headers are longer than", "maxHeaderBytes");
      }
    }
    const ended = matched % 2 === 0 && (matched > 0 || head.length === 0);
    const parsed = ended &&
      parseHeaders(head.length > 0 ? head.finish(last) : last);
    if (parsed) return parsed;
    throw new DecodeError(
      `Cannot read part ${this.#number}: it must start with lines of ` +
        '"Name: value" and a blank line, each ending in CRLF',
      { encoding: "multipart", offset: this.#tokenizer.received },
    );
  }

  #peek(): Chunk | undefined {
    const token = this.#tokens[this.#index];
    if (token instanceof Error) throw token;
    return typeof token === "string" ? null : token;
  }

  #advance(content: Uint8Array, length: number): Uint8Array {
    if (length < content.length) {
      this.#tokens[this.#index] = content.subarray(length);
      return content.subarray(0, length);
    }
    this.#index++;
    return content;
  }

  async #load(): Promise<void> {
    try {
      // Any chunk is enough: one without tokens may still end the headers.
      await pump(this.#input, (chunk) => {
        this.#tokens = this.#tokenizer.push(chunk);
        this.#index = 0;
        return true;
      });
    } catch (cause) {
      throw isConnectionLoss(cause)
        ? this.#tokenizer.cutError({ cause })
        : cause;
    }
  }

  /** The body is whole by now, so a cut or a stall here is no failure. */
  async #skipEpilogue(): Promise<void> {
    let left = MAX_EPILOGUE;
    try {
      await pump(this.#input, (chunk) => (left -= chunk?.length ?? 0) < 0);
    } catch (error) {
      const isHarmless = error instanceof TruncatedError ||
        error instanceof TimeoutError || isConnectionLoss(error);
      if (!isHarmless) throw error;
    }
  }

  #limitError(why: string, option: keyof Caps): LimitError {
    const limit = this.#caps[option];
    const unit = option === "maxParts" ? "" : " bytes";
    return new LimitError(
      `Cannot read part ${this.#number}: ${why} ${option} (${limit}${unit})`,
      { option, limit },
    );
  }
}
