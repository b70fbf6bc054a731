import { checkCap, describe } from "../../../io/checks/check.ts";
import { copyOf, KiB } from "../../../io/chunks/bytes.ts";
import { ChunkReader } from "../../../io/chunks/chunk_reader.ts";
import type { Chunk } from "../../../io/chunks/chunk_source.ts";
import {
  contentTypeOf,
  parametersOf,
} from "../../../io/chunks/content_type.ts";
import { openReader } from "../../../io/chunks/wrap.ts";
import { quoteLabel } from "../../../cursor/encoding/labels.ts";
import { checkLimits } from "../../../io/time/limits.ts";
import type { ByteReader, ReadTimeouts, Source } from "../../../io/types.ts";
import { Batches } from "../../iteration/batches.ts";
import type { PartInfo } from "./headers.ts";
import { MultipartParser } from "./parser.ts";

export type { PartInfo };

/** RFC 2046 allows 70 characters of a smaller set, which not all senders heed. */
const BOUNDARY = /^[ -~]{1,256}$/;

/** Options for {@linkcode multipart}. */
export interface MultipartOptions extends ReadTimeouts {
  /**
   * The boundary, without the two dashes in front. By default it comes from the
   * source's `Content-Type`.
   */
  boundary?: string | undefined;
  /**
   * The most parts.
   *
   * @default {1000}
   */
  maxParts?: number | undefined;
  /**
   * The most bytes in the headers of one part.
   *
   * @default {16384}
   */
  maxHeaderBytes?: number | undefined;
  /**
   * The most bytes in the content of one part, whether it is read or skipped.
   *
   * @default {Infinity}
   */
  maxPartBytes?: number | undefined;
}

/**
 * One part of a multipart body: a reader of its content. It ends only at a
 * delimiter, so a part that has been read to its end is whole.
 *
 * @example Read a field as text
 * ```ts
 * import { multipart } from "@sluice/io/boundary";
 * import { assertEquals } from "@std/assert";
 *
 * const form = new FormData();
 * form.set("city", "Köln");
 * for await (const part of multipart(new Response(form))) {
 *   assertEquals(await new Response(part.readable).text(), "Köln");
 * }
 * ```
 */
export interface MultipartPart extends ByteReader, PartInfo {}

/**
 * Reads a multipart body (RFC 2046 and 7578) part by part, in constant memory.
 * Asking for the next part closes the present one and skips what is left of it,
 * so finish with each part inside the loop.
 *
 * A body that is cut before its closing delimiter is a `TruncatedError`, from
 * the read of the cut part too. Passing a cap is a `LimitError`, and a malformed
 * body a `DecodeError`. A source that names no boundary is a `TypeError` at once.
 *
 * @example List an upload
 * ```ts
 * import { multipart } from "@sluice/io/boundary";
 * import { discard } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * const body = new FormData();
 * body.set("photo", new File([new Uint8Array(5000)], "cat.jpg"));
 * const request = new Request("http://localhost/", { method: "POST", body });
 *
 * const found = [];
 * for await (const part of multipart(request, { maxPartBytes: 1e6 })) {
 *   found.push([part.name, part.filename, await discard(part)]);
 * }
 * assertEquals(found, [["photo", "cat.jpg", 5000]]);
 * ```
 *
 * @param source What to read from. It is closed however the loop ends.
 * @param options The boundary, caps and time limits.
 * @returns The parts.
 */
export function multipart(
  source: Source,
  options: MultipartOptions = {},
): AsyncIterable<MultipartPart> {
  checkLimits(options);
  const { maxParts = 1000, maxHeaderBytes = 16 * KiB, signal } = options;
  const caps = {
    maxParts: checkCap("maxParts", maxParts),
    maxHeaderBytes: checkCap("maxHeaderBytes", maxHeaderBytes),
    maxPartBytes: checkCap("maxPartBytes", options.maxPartBytes ?? Infinity),
  };
  const boundary = checkBoundary(options.boundary ?? boundaryOf(source));
  const input = openReader(source, options);
  const parser = new MultipartParser(input, boundary, caps);
  let part: ChunkReader | undefined;
  let closed = false;
  return new Batches<MultipartPart>({
    async fill(batch) {
      part?.release();
      const info = await parser.nextPart();
      if (!info || closed) return false;
      part = contentReader(parser, signal);
      batch.push(Object.assign(part, info));
      return true;
    },
    close(reason) {
      closed = true;
      part?.release();
      return input.abort(reason);
    },
  }, signal);
}

function contentReader(
  parser: MultipartParser,
  signal: AbortSignal | undefined,
): ChunkReader {
  let open = true;
  const release = () => void (open = false);
  function next(): Chunk | Promise<Chunk> {
    // A read that outlives its part must not take bytes from a later one.
    const content = open ? parser.take() : null;
    if (content === undefined) return parser.load().then(next);
    // A borrower may still hold its chunk when the parser reads on.
    return content && copyOf(content);
  }
  return new ChunkReader(
    { next, givesOwnership: true, release, close: release },
    signal && { signal },
  );
}

function boundaryOf(source: Source): string {
  const type = contentTypeOf(source);
  const boundary = type && /^\s*multipart\//i.test(type) &&
    parametersOf(type).get("boundary");
  if (boundary) return boundary;
  const why = type
    ? `its Content-Type is ${quoteLabel(type)}, not multipart with a boundary`
    : "it has no Content-Type; pass a Request, a Response or `boundary`";
  throw new TypeError(`Cannot read ${describe(source)} as multipart: ${why}`);
}

function checkBoundary(boundary: unknown): Uint8Array {
  if (typeof boundary === "string" && BOUNDARY.test(boundary)) {
    return new TextEncoder().encode(boundary);
  }
  const given = typeof boundary === "string"
    ? quoteLabel(boundary)
    : describe(boundary);
  throw new TypeError(
    `boundary must be 1 to 256 printable ASCII characters, not ${given}`,
  );
}
