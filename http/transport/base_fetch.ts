/** The `fetch` beneath a client, which may itself lead back to that client. */

type Fetch = (url: string, init: RequestInit) => Promise<Response>;

/** A request that has been handed on, and has no answer yet. */
interface Pending {
  url: string;
  method: string | undefined;
  /** The functions that it has been through. */
  tried: Fetch[];
}

const fetchAtLoad: Fetch = globalThis.fetch;

/** The `fetch` of every client. As the global, it is passed over. */
export const clientFetches: WeakSet<object> = new WeakSet();

/**
 * Sends with the injected `fetch` or else the global of the moment, which a test
 * may replace. If that is a wrapper around the client, the request comes back,
 * and then goes to what was the global before.
 */
export class BaseFetch {
  readonly #injected: Fetch | undefined;
  readonly #fetchAtCreation: Fetch = globalThis.fetch;
  readonly #pending = new Map<unknown, Pending>();
  /** The request that is being handed on at this very moment. */
  #current: Pending | undefined;

  constructor(injected: Fetch | undefined) {
    this.#injected = injected;
  }

  send(url: string, init: RequestInit, tried: Fetch[] = []): Promise<Response> {
    const fetch = tried.length === 0 && this.#injected ||
      [globalThis.fetch, this.#fetchAtCreation, fetchAtLoad]
        .find((fetch) => !clientFetches.has(fetch) && !tried.includes(fetch));
    if (!fetch) return Promise.reject(loopError());
    const pending = { url, method: init.method, tried: [...tried, fetch] };
    const key = init.signal ?? pending;
    this.#pending.set(key, this.#current = pending);
    let responding;
    try {
      responding = Promise.resolve(fetch(url, init));
    } catch (error) {
      responding = Promise.reject(error);
    }
    this.#current = undefined;
    const forget = () => this.#pending.delete(key);
    responding.then(forget, forget);
    return responding;
  }

  /** Sends on a request of our own that has come back. Others give nothing. */
  sendIfReturned(
    input: string | URL | Request,
    init: RequestInit | undefined,
  ): Promise<Response> | undefined {
    const { tried } = this.#find(input, init) ?? {};
    return tried && this.send(input as string, init ?? {}, tried);
  }

  #find(input: unknown, init: RequestInit | undefined): Pending | undefined {
    const found = this.#pending.get(init?.signal);
    const request = input instanceof Request ? input : undefined;
    // We follow redirects ourselves, so this marks what may be ours.
    if (found || (init?.redirect ?? request?.redirect) !== "manual") {
      return found;
    }
    // A wrapper that makes a `Request` gives it another signal.
    return this.#current ?? (request &&
      [...this.#pending.values()].findLast(({ url, method, tried }) =>
        tried.at(-1) !== fetchAtLoad && url === request.url &&
        method === request.method
      ));
  }
}

function loopError(): Error {
  return new Error(
    "Cannot fetch: the global fetch leads back to this client; import this package before you replace the global",
  );
}
