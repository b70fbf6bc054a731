import type { Bytes } from "../../io/chunks/bytes.ts";
import { fetchTraits } from "../../io/platform/fetch.ts";
import { withoutFragment } from "../rules/url.ts";
import type { Call } from "../transport/call.ts";
import type { ResponseReader } from "../transport/response_reader.ts";
import { guardBody, type GuardedResponse } from "./guard_body.ts";
import { readSized } from "./read_sized.ts";

/** What a response of `fetch` tells, and a constructed one cannot be told. */
interface Fetched {
  call: Call;
  head: ResponseReader;
  /** Unset while the response holds the bytes of a small body themselves. */
  guarded: GuardedResponse | undefined;
  /** For a clone: Node cancels a body when its first response is collected. */
  copy?: Response;
}

type Method = "arrayBuffer" | "blob" | "bytes" | "formData" | "json" | "text";

/**
 * A true `Response` around our own body, which tells what the native one does.
 *
 * A stream costs a small request a quarter of its time. So a body that has all
 * arrived gets its stream only when `body` is asked for.
 */
class FetchedResponse extends Response {
  readonly #fetched: Fetched;
  /** Holds such a late stream, and from then on answers for the body. */
  #streamed: Response | undefined;

  static {
    // Libraries compare it, and use it to make responses of their own.
    Object.defineProperty(this.prototype, "constructor", { value: Response });
  }

  constructor(body: BodyInit | null, init: ResponseInit, fetched: Fetched) {
    super(body, init);
    this.#fetched = fetched;
  }

  /** Node's constructor calls getters before the field is there. */
  static #tell<Name extends keyof Response>(
    response: Response,
    name: Name,
  ): Response[Name] {
    return #fetched in response
      ? response.#fetched.head.response[name]
      : Reflect.get(Response.prototype, name, response);
  }

  override get url(): string {
    const { target, hop } = this.#fetched.head;
    return withoutFragment(target ?? hop.url);
  }

  override get redirected(): boolean {
    return this.#fetched.head.target !== undefined;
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

  override get body(): Response["body"] {
    const fetched = this.#fetched;
    if (!fetched.guarded && !super.bodyUsed) {
      fetched.guarded = guardBody(fetched.call, fetched.head);
      const { body, headers } = fetched.guarded;
      this.#streamed = new Response(body, { status: super.status, headers });
    }
    return this.#streamed?.body ?? super.body;
  }

  override get bodyUsed(): boolean {
    return this.#streamed?.bodyUsed ?? super.bodyUsed;
  }

  override bytes(): Promise<Bytes> {
    return this.#readSized() ?? this.#read("bytes");
  }

  override arrayBuffer(): Promise<ArrayBuffer> {
    return this.#readSized()?.then(({ buffer }) => buffer) ??
      this.#read("arrayBuffer");
  }

  override text(): Promise<string> {
    return this.#read("text");
  }

  override json(): ReturnType<Response["json"]> {
    return this.#read("json");
  }

  override blob(): Promise<Blob> {
    return this.#read("blob");
  }

  override formData(): Promise<FormData> {
    return this.#read("formData");
  }

  override clone(): Response {
    const copy = this.body && this.#streamed?.clone() || super.clone();
    return new FetchedResponse(copy.body, copy, { ...this.#fetched, copy });
  }

  /** Whether the body is unread, and has not been split by `clone()`. */
  get #isIntact(): boolean {
    const { guarded } = this.#fetched;
    return !this.bodyUsed &&
      (!guarded || (guarded.body !== null && guarded.body === this.body));
  }

  #read<T>(method: Method): Promise<T> {
    const { call: { request: { signal } }, guarded } = this.#fetched;
    if (signal?.aborted && this.#isIntact) return Promise.reject(signal.reason);
    const isHidden = fetchTraits().hidesBodyErrors && !this.bodyUsed;
    const reading = Response.prototype[method].call(this.#streamed ?? this);
    // Chromium says "Failed to fetch", whatever a body has failed with.
    return isHidden
      ? reading.catch((error) =>
        Promise.reject(guarded?.source?.failure ?? error)
      )
      : reading;
  }

  #readSized(): Promise<Bytes> | undefined {
    const { call, guarded: { body, length } = {} } = this.#fetched;
    const isReadable = body && !body.locked && !call.request.signal?.aborted;
    return isReadable && length !== undefined && this.#isIntact
      ? readSized(body, length)
      : undefined;
  }
}

/** The response to hand to the caller, by default with the body of `head`. */
export function responseOf(
  call: Call,
  head: ResponseReader,
  guarded: GuardedResponse | undefined = head.wholeBody
    ? undefined
    : guardBody(call, head),
): Response {
  // `Deno.serve` sends what the constructor got, and that refuses odd statuses.
  const status = head.status >= 200 && head.status < 600 ? head.status : 502;
  const { body, headers } = guarded ??
    { body: head.wholeBody!, headers: head.headers };
  return new FetchedResponse(body, { status, headers }, {
    call,
    head,
    guarded,
  });
}
