/** The `fetch` beneath a client, which may itself lead back to that client. */

import { noop } from "../../io/time/scheduling.ts";

type Fetch = (url: string, init: RequestInit) => Promise<Response>;

/** No server is asked for this, wherever a wrapper sends it. */
const PROBE_URL = "data:,sluice-probe";

const fetchAtLoad: Fetch = globalThis.fetch;

/** The `fetch` of every client. As the global, it is passed over. */
export const clientFetches: WeakSet<object> = new WeakSet();

/**
 * Sends with the injected `fetch` or else the global of the moment, which a test
 * may replace. If that is a wrapper around the client, the request comes back.
 * It then goes to what was the global before, as all later ones do.
 */
export class BaseFetch {
  readonly #injected: Fetch | undefined;
  readonly #fetchAtCreation: Fetch = globalThis.fetch;
  /** Under this key, our options name the function that they were given to. */
  readonly #sentTo = Symbol("sentTo");
  /** Those that have led back, each with the global under which it did. */
  readonly #leadsBack = new WeakMap<Fetch, Fetch>();
  /** The function that is being called at this very moment. */
  #calling: Fetch | undefined;
  /** What has been sent under a replaced global, and has no answer yet. */
  readonly #pending = new Set<{ url: string; fetch: Fetch }>();
  #probed: Fetch | undefined;

  constructor(injected: Fetch | undefined) {
    this.#injected = injected;
  }

  /** It adds its mark to `init`. */
  send(url: string, init: RequestInit): Promise<Response> {
    const global = globalThis.fetch;
    const fetch = [this.#injected, global, this.#fetchAtCreation, fetchAtLoad]
      .find((fetch, i) =>
        fetch && (i === 0 || !clientFetches.has(fetch)) &&
        this.#leadsBack.get(fetch) !== global
      );
    if (!fetch) return Promise.reject(loopError());
    const responding = this.#call(fetch, url, init);
    if (global !== fetchAtLoad) {
      const pending = { url, fetch };
      const forget = () => this.#pending.delete(pending);
      this.#pending.add(pending);
      responding.then(forget, forget);
    }
    return responding;
  }

  /** Sends on a request of our own that has come back. Others give nothing. */
  sendIfReturned(
    input: string | URL | Request,
    init: RequestInit | undefined,
  ): Promise<Response> | undefined {
    const request = input instanceof Request ? input : undefined;
    // We follow redirects ourselves, so this is a sign of what may be ours.
    const isManual = (init?.redirect ?? request?.redirect) === "manual";
    const url = isManual ? request?.url ?? `${input}` : undefined;
    const via = (init as Record<symbol, Fetch> | undefined)?.[this.#sentTo] ??
      (url === PROBE_URL ? this.#probed : isManual && this.#calling);
    if (!via) return void (url && this.#probeIfPending(url));
    this.#leadsBack.set(via, globalThis.fetch);
    return this.send(input as string, { ...init });
  }

  #call(fetch: Fetch, url: string, init: RequestInit): Promise<Response> {
    (init as Record<symbol, Fetch>)[this.#sentTo] = this.#calling = fetch;
    try {
      return Promise.resolve(fetch(url, init));
    } catch (error) {
      return Promise.reject(error);
    } finally {
      this.#calling = undefined;
    }
  }

  /**
   * A wrapper that waits and then makes a `Request` drops the mark, and what it
   * sends back looks like a second, equal call. Only a probe can tell.
   */
  #probeIfPending(url: string): void {
    const { fetch } = [...this.#pending].find((it) => it.url === url) ?? {};
    if (!fetch || fetch === this.#probed) return;
    this.#call(this.#probed = fetch, PROBE_URL, { redirect: "manual" })
      .then(({ body }) => body?.cancel()).catch(noop);
  }
}

function loopError(): Error {
  return new Error(
    "Cannot fetch: the global fetch leads back to this client; import this package before you replace the global",
  );
}
