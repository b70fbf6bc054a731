import type { Bytes } from "../../io/chunks/bytes.ts";
import { fetchTraits } from "../../io/platform/fetch.ts";
import { withoutFragment } from "../rules/url.ts";
import type { GuardedResponse } from "./guard_body.ts";
import { readSized } from "./read_sized.ts";

/** What a response of `fetch` tells, and a constructed one cannot be told. */
interface Fetched extends GuardedResponse {
  /** For a clone: Node cancels a body when its first response is collected. */
  copy?: Response;
}

/** A true `Response` around our own body, which tells what the native one does. */
class FetchedResponse extends Response {
  readonly #fetched: Fetched;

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
    return withoutFragment(
      this.#fetched.head.target ?? this.#fetched.head.hop.url,
    );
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

  override bytes(): Promise<Bytes> {
    return this.#read(() => this.#readSized() ?? super.bytes());
  }

  override arrayBuffer(): Promise<ArrayBuffer> {
    return this.#read(() =>
      this.#readSized()?.then(({ buffer }) => buffer) ?? super.arrayBuffer()
    );
  }

  override text(): Promise<string> {
    return this.#read(() => super.text());
  }

  override json(): ReturnType<Response["json"]> {
    return this.#read(() => super.json());
  }

  override blob(): Promise<Blob> {
    return this.#read(() => super.blob());
  }

  override formData(): Promise<FormData> {
    return this.#read(() => super.formData());
  }

  #read<T>(read: () => Promise<T>): Promise<T> {
    const { signal, body } = this.#fetched;
    if (signal?.aborted && body === this.body && !this.bodyUsed) {
      return Promise.reject(signal.reason);
    }
    if (!fetchTraits().hidesBodyErrors || this.bodyUsed) return read();
    // Chromium says "Failed to fetch", whatever a body has failed with.
    return read().catch((error) => {
      throw this.#fetched.source?.failure ?? error;
    });
  }

  /** After `clone()`, the body is a stream of the runtime's making. */
  #readSized(): Promise<Bytes> | undefined {
    const { body, length } = this.#fetched;
    if (!body || length === undefined || body !== this.body) return undefined;
    return body.locked || this.bodyUsed ? undefined : readSized(body, length);
  }

  override clone(): Response {
    const copy = super.clone();
    return new FetchedResponse(copy.body, copy, { ...this.#fetched, copy });
  }
}

/** The response to hand to the caller. */
export function responseOf(guarded: GuardedResponse): Response {
  const { head, headers, body } = guarded;
  // `Deno.serve` sends what the constructor got, and that refuses odd statuses.
  const status = head.status >= 200 && head.status < 600 ? head.status : 502;
  return new FetchedResponse(body, { status, headers }, guarded);
}
