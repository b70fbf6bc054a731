/** Which clock ran out. */
export type TimeoutPhase = "headers" | "read" | "write" | "speed" | "total";

/**
 * A time limit has passed. Its `name` is that of the platform's own timeouts,
 * so one check serves for both.
 *
 * @example Tell which limit it was
 * ```ts
 * import { readAll } from "@sluice/io/copy";
 * import { TimeoutError } from "@sluice/io/reader";
 * import { assertEquals, assertRejects } from "@std/assert";
 *
 * const silent = new ReadableStream<Uint8Array>();
 * const error = await assertRejects(
 *   () => readAll(silent, { idleTimeout: 10 }),
 *   TimeoutError,
 * );
 * assertEquals(error.phase, "read");
 * ```
 */
export class TimeoutError extends Error {
  /** The name of the class. */
  override readonly name: string = "TimeoutError";
  /** Which clock ran out. */
  readonly phase: TimeoutPhase;

  /** Makes the error for one phase. */
  constructor(
    message: string,
    options: ErrorOptions & { phase: TimeoutPhase },
  ) {
    super(message, options);
    this.phase = options.phase;
  }
}

/**
 * The input is larger than a cap allows.
 *
 * @example Learn which option to raise
 * ```ts
 * import { readAll } from "@sluice/io/copy";
 * import { LimitError } from "@sluice/io/reader";
 * import { assertEquals, assertRejects } from "@std/assert";
 *
 * const error = await assertRejects(
 *   () => readAll(new Uint8Array(9), { maxBytes: 8 }),
 *   LimitError,
 * );
 * assertEquals([error.option, error.limit], ["maxBytes", 8]);
 * ```
 */
export class LimitError extends Error {
  /** The name of the class. */
  override readonly name: string = "LimitError";
  /** The name of the option that sets the cap. */
  readonly option: string;
  /** The value of the cap. */
  readonly limit: number;

  /** Makes the error for one cap. */
  constructor(
    message: string,
    options: ErrorOptions & { option: string; limit: number },
  ) {
    super(message, options);
    this.option = options.option;
    this.limit = options.limit;
  }
}

/**
 * The input ended before all that was needed or announced had arrived.
 *
 * @example Learn how much arrived
 * ```ts
 * import { readExactly } from "@sluice/io/copy";
 * import { TruncatedError } from "@sluice/io/reader";
 * import { assertEquals, assertRejects } from "@std/assert";
 *
 * const error = await assertRejects(
 *   () => readExactly(new Uint8Array(3), 8),
 *   TruncatedError,
 * );
 * assertEquals([error.received, error.expected], [3, 8]);
 * ```
 */
export class TruncatedError extends Error {
  /** The name of the class. */
  override readonly name: string = "TruncatedError";
  /** How much arrived. */
  readonly received: number;
  /** How much should have arrived, where that is known. */
  readonly expected: number | undefined;

  /** Makes the error from the two amounts. */
  constructor(
    message: string,
    options: ErrorOptions & { received: number; expected?: number | undefined },
  ) {
    super(message, options);
    this.received = options.received;
    this.expected = options.expected;
  }
}

/**
 * Bytes are not valid in the encoding they were read as.
 *
 * @example Find the place
 * ```ts
 * import { lines } from "@sluice/io/boundary";
 * import { DecodeError } from "@sluice/io/reader";
 * import { assertEquals, assertRejects } from "@std/assert";
 *
 * const latin1 = new Uint8Array([0x61, 0x0a, 0xe9, 0x0a]);
 * const error = await assertRejects(
 *   () => Array.fromAsync(lines(latin1)),
 *   DecodeError,
 * );
 * assertEquals([error.offset, error.line], [2, 2]);
 * ```
 */
export class DecodeError extends Error {
  /** The name of the class. */
  override readonly name: string = "DecodeError";
  /** The encoding that was tried. */
  readonly encoding: string;
  /** The offset of the bad bytes in the input, from 0. */
  readonly offset: number;
  /** The line they are on, from 1, where lines were counted. */
  readonly line: number | undefined;
  /** The column they are in, from 1, where columns were counted. */
  readonly column: number | undefined;

  /** Makes the error for one place. */
  constructor(
    message: string,
    options: ErrorOptions & {
      encoding: string;
      offset: number;
      line?: number | undefined;
      column?: number | undefined;
    },
  ) {
    super(message, options);
    this.encoding = options.encoding;
    this.offset = options.offset;
    this.line = options.line;
    this.column = options.column;
  }
}

/**
 * A server answered with a status that leaves nothing to download.
 *
 * @example Tell a missing file from other failures
 * ```ts
 * import { HttpError, openRemote } from "@sluice/io/http";
 * import { serveFaults } from "@sluice/io/testing";
 * import { assertEquals, assertRejects } from "@std/assert";
 *
 * await using server = serveFaults({
 *   handler: () => new Response(null, { status: 404 }),
 * });
 * const error = await assertRejects(() => openRemote(server.url), HttpError);
 * assertEquals(error.status, 404);
 * ```
 */
export class HttpError extends Error {
  /** The name of the class. */
  override readonly name: string = "HttpError";
  /** The status of the answer. */
  readonly status: number;
  /** The URL that was asked for, without its password and query. */
  readonly url: string;

  /** Makes the error for one answer. */
  constructor(
    message: string,
    options: ErrorOptions & { status: number; url: string },
  ) {
    super(message, options);
    this.status = options.status;
    this.url = options.url;
  }
}

/**
 * The content changed while it was being read, so the rest would not belong to
 * what has been delivered.
 *
 * @example Start again after a change
 * ```ts
 * import { ChangedError, openRemote } from "@sluice/io/http";
 * import { serveFaults } from "@sluice/io/testing";
 * import { assertRejects } from "@std/assert";
 *
 * await using server = serveFaults({
 *   body: "first version",
 *   faults: [null, { effect: "replace", body: "other version" }],
 * });
 * await using file = await openRemote(server.url);
 * await file.seek(6, Deno.SeekMode.Start);
 * await assertRejects(() => file.read(new Uint8Array(7)), ChangedError);
 * ```
 */
export class ChangedError extends Error {
  /** The name of the class. */
  override readonly name: string = "ChangedError";
}

/**
 * The bytes that arrived do not have the digest they should have.
 *
 * @example See both digests
 * ```ts
 * import { ChecksumError, download } from "@sluice/io/http";
 * import { serveFaults } from "@sluice/io/testing";
 * import { assertEquals, assertRejects } from "@std/assert";
 *
 * await using server = serveFaults({ body: "tampered" });
 * const path = await Deno.makeTempDir();
 * const checksum = `md5:${"0".repeat(32)}`;
 * const error = await assertRejects(
 *   () => download(server.url, { path, checksum }),
 *   ChecksumError,
 * );
 * assertEquals(error.expected, "0".repeat(32));
 * await Deno.remove(path);
 * ```
 */
export class ChecksumError extends Error {
  /** The name of the class. */
  override readonly name: string = "ChecksumError";
  /** The hash function, such as `"sha256"`. */
  readonly algorithm: string;
  /** The digest that was asked for, in hex. */
  readonly expected: string;
  /** The digest of what arrived, in hex. */
  readonly actual: string;

  /** Makes the error from the two digests. */
  constructor(
    message: string,
    options: ErrorOptions & {
      algorithm: string;
      expected: string;
      actual: string;
    },
  ) {
    super(message, options);
    this.algorithm = options.algorithm;
    this.expected = options.expected;
    this.actual = options.actual;
  }
}
