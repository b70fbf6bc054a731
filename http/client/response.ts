import type { Bytes } from "../../io/chunks/bytes.ts";
import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { byteStreamOf } from "../../io/chunks/web_streams.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import { withoutFragment } from "../rules/url.ts";
import type { ResponseReader } from "../transport/response_reader.ts";
import { readSized } from "./read_sized.ts";

/** What is known of a response apart from its body. */
type Head =
  & Pick<ResponseReader, "response" | "hop">
  & Partial<Pick<ResponseReader, "redirected" | "decoded" | "length">>;

/** What a response of `fetch` tells, and a constructed one cannot be told. */
interface Origin {
  url: URL;
  redirected: boolean;
  native: Response;
  /** Whether the body was read at once. Deno makes no byte stream of that. */
  isWhole: boolean;
  /** Our own stream, if it is known how many bytes it gives. */
  sized: { stream: ReadableStream<Bytes>; length: number } | undefined;
  /** For a clone: Node cancels a body when its first response is collected. */
  copy?: Response;
}

/** A byte stream that leaves `source()` unlocked until it is read or cancelled. */
function lazyByteStream(
  source: () => ReadableStream<Bytes>,
): ReadableStream<Bytes> {
  let reader: ChunkReader | undefined;
  const input = () => reader ??= openReader(source());
  return byteStreamOf(
    new ChunkReader({
      next: (max) => input().borrow(max),
      close: (reason) => input().abort(reason),
    }),
  );
}

/** A true `Response` around our own body, which tells what the native one does. */
class FetchedResponse extends Response {
  readonly #origin: Origin;
  #body: ReadableStream<Bytes> | undefined;

  constructor(body: BodyInit | null, init: ResponseInit, origin: Origin) {
    super(body, init);
    this.#origin = origin;
  }

  /** Node's constructor calls getters before there is an origin to ask. */
  static #tell<Name extends keyof Response>(
    response: Response,
    name: Name,
  ): Response[Name] {
    return #origin in response
      ? response.#origin.native[name]
      : Reflect.get(Response.prototype, name, response);
  }

  override get url(): string {
    return withoutFragment(this.#origin.url);
  }

  override get redirected(): boolean {
    return this.#origin.redirected;
  }

  override get type(): ResponseType {
    return FetchedResponse.#tell(this, "type");
  }

  override get status(): number {
    return FetchedResponse.#tell(this, "status");
  }

  override get statusText(): string {
    return FetchedResponse.#tell(this, "statusText");
  }

  override get headers(): Headers {
    return FetchedResponse.#tell(this, "headers");
  }

  override get body(): ReadableStream<Bytes> | null {
    const own = () => Reflect.get(Response.prototype, "body", this);
    if (!this.#body && (!this.#origin.isWhole || this.bodyUsed)) return own();
    return this.#body ??= lazyByteStream(() => own()!);
  }

  override bytes(): Promise<Bytes> {
    return this.#readSized() ?? super.bytes();
  }

  override arrayBuffer(): Promise<ArrayBuffer> {
    return this.#readSized()?.then(({ buffer }) => buffer) ??
      super.arrayBuffer();
  }

  /** After `clone()`, the body is a stream of the runtime's making. */
  #readSized(): Promise<Bytes> | undefined {
    const { sized } = this.#origin;
    if (!sized || sized.stream !== this.body) return undefined;
    const { stream, length } = sized;
    return stream.locked || this.bodyUsed
      ? undefined
      : readSized(stream, length);
  }

  override clone(): Response {
    const copy = super.clone();
    return new FetchedResponse(copy.body, copy, { ...this.#origin, copy });
  }
}

/** The headers that are true of the body as it is read. */
export function headersAsRead({ response, decoded }: Head): Headers {
  if (!decoded) return response.headers;
  const headers = new Headers(response.headers);
  headers.delete("content-encoding");
  headers.delete("content-length");
  return headers;
}

/** The response to hand to the caller, with `body` in place of its own. */
export function responseOf(
  head: Head,
  body: BodyInit | null,
): Response {
  const { response: native, hop: { url }, redirected = false, length } = head;
  // `Deno.serve` sends what the constructor got, and that refuses odd statuses.
  const status = native.status >= 200 && native.status < 600
    ? native.status
    : 502;
  const init = { status, headers: headersAsRead(head) };
  const isWhole = body instanceof Uint8Array;
  const sized = body instanceof ReadableStream && length !== undefined
    ? { stream: body as ReadableStream<Bytes>, length }
    : undefined;
  const origin = { url, redirected, native, isWhole, sized };
  return new FetchedResponse(body, init, origin);
}
