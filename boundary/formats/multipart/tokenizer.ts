/** Tells the delimiters of a multipart body (RFC 2046, 5.1.1) from its content. */

import { concat } from "../../../io/chunks/bytes.ts";
import type { Chunk } from "../../../io/chunks/chunk_source.ts";
import { DecodeError, TruncatedError } from "../../../io/errors.ts";
import { Scanner } from "../../search/scanner.ts";

const [TAB, LF, CR, SPACE, DASH] = [0x09, 0x0a, 0x0d, 0x20, 0x2d];
const CRLF = Uint8Array.of(CR, LF);

/** No line of a MIME message is longer (RFC 5322, 2.1.1). */
const MAX_PADDING = 998;

/**
 * Content, a delimiter, the closing delimiter, or the failure that ends the
 * body. The CRLF that ends a delimiter's line is the start of the next content.
 */
export type Token = Uint8Array | "delimiter" | "close" | Error;

/**
 * A boundary at the start of a line is a delimiter once `--`, or padding and
 * CRLF, have followed it. With anything else after it, it is content.
 */
export class Tokenizer {
  /** How many bytes have been pushed. */
  received = 0;
  readonly #needle: Uint8Array;
  readonly #scanner: Scanner;
  #tokens: Token[] = [];
  /** What has followed a boundary that is still in doubt. */
  #suffix: number[] | undefined;
  /** How many bytes at the start of the next block are not content. */
  #skip = 2;
  /** Where the next block starts in the body. */
  #offset = -2;
  #hasDelimiter = false;
  /** Whether a boundary in this block has turned out to be content. */
  #hasFalseAlarm = false;

  constructor(boundary: Uint8Array) {
    this.#needle = Uint8Array.of(CR, LF, DASH, DASH, ...boundary);
    this.#scanner = new Scanner([this.#needle]);
    // The first delimiter needs no line end in front of it.
    this.#scanner.scan(CRLF);
  }

  /**
   * The tokens that `chunk` completes, lent until the next call. Those after a
   * close or a failure mean nothing.
   */
  push(chunk: Chunk): Token[] {
    // What is held back may be the start of a delimiter, so it is not content.
    if (!chunk) return [this.cutError()];
    const scanner = this.#scanner;
    this.#tokens = [];
    this.#hasFalseAlarm = false;
    this.received += chunk.length;
    scanner.scan(chunk);
    const block = scanner.block();
    let at = 0;
    if (block.length > 0) [at, this.#skip] = [this.#skip, 0];
    for (let i = 0; i < scanner.count; i++) {
      this.#addText(block, at, scanner.starts[i]!);
      this.#settleAtLineEnd();
      this.#suffix = [];
      at = scanner.endOf(i);
    }
    this.#addText(block, at, block.length);
    if (scanner.held >= 2) this.#settleAtLineEnd();
    this.#offset += block.length;
    return this.#hasFalseAlarm ? joined(this.#tokens) : this.#tokens;
  }

  /**
   * Takes a CRLF that has arrived after the last token, and is held back since a
   * boundary may follow. It will not be content. Tells whether there was one.
   */
  takeHeldLineEnd(): boolean {
    if (this.#suffix || this.#skip > 0 || this.#scanner.held < 2) return false;
    this.#skip = 2;
    return true;
  }

  /** The error for a body that ends here. */
  cutError(options: ErrorOptions = {}): TruncatedError {
    const { received } = this;
    const why = this.#hasDelimiter
      ? "before its closing delimiter"
      : "with no delimiter: it is cut off, has another boundary, or ends its lines in LF, not CRLF";
    return new TruncatedError(
      `Cannot read the multipart body: it ends after ${received} bytes, ${why}`,
      { ...options, received },
    );
  }

  #addText(block: Uint8Array, from: number, to: number): void {
    // The usual delimiter, whose line end then need not be a token of its own.
    const isBare = this.#suffix?.length === 0 && from + 1 < to;
    if (isBare && block[from] === CR && block[from + 1] === LF) {
      this.#settle("delimiter");
    }
    while (this.#suffix && from < to && this.#extend(block[from]!, from)) {
      from++;
    }
    if (from >= to) return;
    this.#tokens.push(
      to - from === block.length ? block : block.subarray(from, to),
    );
  }

  /** Judges the next byte after a boundary. Returns false if it is content. */
  #extend(byte: number, at: number): boolean {
    const suffix = this.#suffix!;
    const last = suffix.at(-1);
    if (last === DASH && byte === DASH) this.#settle("close");
    else if (last === CR && byte === LF) {
      this.#settle("delimiter");
      this.#tokens.push(CRLF);
    } else if (last === DASH || last === CR) this.#reject();
    else if (byte === LF) this.#fail("ends in LF, not CRLF", at);
    else if (suffix.length > MAX_PADDING) this.#fail("is too long", at);
    else if (isPadding(byte) || byte === CR || (byte === DASH && !last)) {
      suffix.push(byte);
    } else this.#reject();
    return this.#suffix !== undefined || (last === CR && byte === LF);
  }

  /** A CRLF comes next, which the scanner has taken for the start of a match. */
  #settleAtLineEnd(): void {
    if (!this.#suffix) return;
    if (this.#suffix.every(isPadding)) this.#settle("delimiter");
    else this.#reject();
  }

  #reject(): void {
    this.#hasFalseAlarm = true;
    this.#tokens.push(this.#needle);
    if (this.#suffix!.length > 0) {
      this.#tokens.push(new Uint8Array(this.#suffix!));
    }
    this.#suffix = undefined;
  }

  #fail(why: string, at: number): void {
    const offset = this.#offset + at;
    this.#settle(
      new DecodeError(
        `Cannot read the multipart body: the line of a delimiter ${why}, at offset ${offset}`,
        { encoding: "multipart", offset },
      ),
    );
  }

  #settle(token: Token): void {
    this.#tokens.push(token);
    this.#suffix = undefined;
    this.#hasDelimiter = true;
  }
}

/** Content that is full of boundaries must not cost a read and a write for each. */
function joined(tokens: Token[]): Token[] {
  const result: Token[] = [];
  const run: Uint8Array[] = [];
  for (const token of [...tokens, undefined]) {
    if (token instanceof Uint8Array) run.push(token);
    else {
      if (run.length > 0) result.push(concat(run.splice(0)));
      if (token) result.push(token);
    }
  }
  return result;
}

function isPadding(byte: number): boolean {
  return byte === SPACE || byte === TAB;
}
