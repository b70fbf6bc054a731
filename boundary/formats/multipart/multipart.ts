import { checkCap, describe } from "../../../io/checks/check.ts";
import { KiB } from "../../../io/chunks/bytes.ts";
import {
  contentTypeOf,
  parametersOf,
} from "../../../io/chunks/content_type.ts";
import { openReader } from "../../../io/chunks/wrap.ts";
import { quoteLabel } from "../../../cursor/encoding/labels.ts";
import { checkLimits } from "../../../io/time/limits.ts";
import type { ByteReader, ReadTimeouts, Source } from "../../../io/types.ts";
import { Part, partsOf } from "../../bytes/part.ts";
import type { PartHead } from "./part_headers.ts";
import { MultipartParser } from "./parser.ts";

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
export interface MultipartPart extends ByteReader {
  /** The headers of the part. As in all `Headers`, a character is a byte. */
  readonly headers: Headers;
  /** The `name` in its `Content-Disposition`: the field of the form. */
  readonly name: string | undefined;
  /**
   * The `filename` in its `Content-Disposition`. This is the sender's text, such
   * as `"../../.bashrc"`: never use it as a path. It is `""` for a file input
   * that was left empty.
   */
  readonly filename: string | undefined;
}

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
  return partsOf(input, signal, async () => {
    const head = await parser.nextPart();
    return head && new ContentReader(parser, head, signal);
  });
}

class ContentReader extends Part implements MultipartPart {
  readonly name: string | undefined;
  readonly filename: string | undefined;
  readonly #fields: PartHead["fields"];
  #headers: Headers | undefined;

  constructor(parser: MultipartParser, head: PartHead, signal?: AbortSignal) {
    super(parser, signal);
    this.name = head.name;
    this.filename = head.filename;
    this.#fields = head.fields;
  }

  /** Made on demand, since it costs more than the rest of a small part. */
  get headers(): Headers {
    return this.#headers ??= new Headers(this.#fields);
  }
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
