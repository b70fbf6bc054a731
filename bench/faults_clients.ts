/** The clients of faults_bench.ts, with the same limits and retries where they have them. */

import ky from "ky";
import { createFetch } from "ofetch";
import { Agent, RetryAgent } from "undici";
import { createClient } from "../http/mod.ts";
import { pem } from "./files.ts";

const CA = pem("ca");
const TIMEOUT = 1000;
const RETRIES = 3;
const DELAY = 100;

/** A client with connections of its own. */
export interface Getter {
  get(url: string): Promise<Uint8Array | ArrayBuffer>;
  close(): unknown;
}

/** The runtime's `fetch`, with a new pool that trusts the test certificate. */
function overFetch(make: (base: typeof fetch) => Getter["get"]): Getter {
  const client = Deno.createHttpClient({ caCerts: [CA] });
  return {
    get: make((input, init) => fetch(input, { ...init, client })),
    close: () => client.close(),
  };
}

export const CLIENTS: Record<string, () => Getter> = {
  "client.fetch"() {
    const client = createClient({
      headersTimeout: TIMEOUT,
      idleTimeout: TIMEOUT,
      retry: { limit: RETRIES, delay: DELAY },
      connection: { caCerts: [CA] },
    });
    return {
      get: async (url) => await (await client.fetch(url)).arrayBuffer(),
      close: () => client.close(),
    };
  },
  "fetch, with AbortSignal.timeout()": () =>
    overFetch((fetch) => async (url) => {
      const signal = AbortSignal.timeout(TIMEOUT);
      return await (await fetch(url, { signal })).arrayBuffer();
    }),
  ky: () =>
    overFetch((fetch) => {
      const api = ky.create({
        fetch,
        timeout: TIMEOUT,
        retry: {
          limit: RETRIES,
          retryOnTimeout: true,
          delay: (attempt) => DELAY * 2 ** (attempt - 1),
          // By itself, it retries only the network errors whose wording it knows.
          shouldRetry: () => true,
        },
      });
      return (url) => api(url).arrayBuffer();
    }),
  ofetch: () =>
    overFetch((fetch) => {
      const api = createFetch({ fetch })
        .create({ timeout: TIMEOUT, retry: RETRIES, retryDelay: DELAY });
      return (url) => api(url, { responseType: "arrayBuffer" });
    }),
  "undici's RetryAgent"() {
    const agent = new RetryAgent(
      new Agent({
        allowH2: true,
        headersTimeout: TIMEOUT,
        bodyTimeout: TIMEOUT,
        connect: { ca: CA },
      }),
      {
        maxRetries: RETRIES,
        minTimeout: DELAY,
        // Its defaults leave out timeouts and the errors of HTTP/2.
        errorCodes: [
          ...[
            "ECONNRESET",
            "ECONNREFUSED",
            "EPIPE",
            "UND_ERR_SOCKET",
            "UND_ERR_INFO",
          ],
          ...[
            "UND_ERR_HEADERS_TIMEOUT",
            "UND_ERR_BODY_TIMEOUT",
            "ERR_HTTP2_STREAM_ERROR",
          ],
        ],
      },
    );
    return {
      async get(url) {
        const { origin, pathname: path } = new URL(url);
        const { body } = await agent.request({ origin, path, method: "GET" });
        return await body.arrayBuffer();
      },
      close: () => agent.destroy(),
    };
  },
};
