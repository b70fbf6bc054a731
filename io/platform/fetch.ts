/** What this runtime's `fetch` does. http/runtime_test.ts pins it. */

import { env } from "./process.ts";
import { isDenoFrom, nodeProcess, runtimeName } from "./runtime.ts";

/** The habits of one `fetch`. Whatever is not claimed here is not known. */
export interface FetchTraits {
  /** Matches each `Content-Encoding` that it undoes. */
  decodes: RegExp;
  /** Whether it undoes nothing else, and looks at the first header line alone. */
  decodesNoOther?: boolean;
  /** Whether it undoes none in the answer to a `Range` or to `identity`. */
  keepsRawOnRequest?: boolean;
  /** Whether it may remove `Content-Encoding` and `Content-Length` as it decodes. */
  hidesCoding?: boolean;
  /** Whether its decoders fail on input that stops short. */
  decodesStrictly?: boolean;
  /** Whether it takes an announced close for the end of a chunked body. */
  closeEndsChunks?: boolean;
  /** Whether an HTTP/2 reset can end a body short of its length with no error. */
  resetEndsBody?: boolean;
  /** Whether its bodies are byte streams that never exceed their `Content-Length`. */
  hasExactBodies?: boolean;
  /** Whether it obeys `HTTP_PROXY` and its like. */
  usesProxyVariables?: boolean;
  /** Whether it resends any request at hand when a reused connection closes. */
  resendsAfterClose?: boolean;
  /** Whether `redirect: "manual"` hides where a redirect leads. */
  hidesRedirects?: boolean;
  /** Whether `text()` and its like hide the error of a stream behind their own. */
  hidesBodyErrors?: boolean;
  /** Whether it takes a stream for a body over HTTP/2 at best. */
  needsWholeBodies?: boolean;
}

function denoTraits(): FetchTraits {
  const isRecent = isDenoFrom("2.9.6");
  return {
    decodes: isRecent ? /^(gzip|br)$/i : /^(gzip|br)$/,
    decodesNoOther: true,
    keepsRawOnRequest: isRecent,
    hidesCoding: !isRecent,
    decodesStrictly: true,
    resetEndsBody: true,
    hasExactBodies: true,
    usesProxyVariables: true,
    resendsAfterClose: true,
  };
}

function detect(): FetchTraits {
  const decodes = /^((x-)?gzip|deflate|br|zstd)$/i;
  switch (runtimeName()) {
    case "Deno":
      return denoTraits();
    case "Node":
      return parseInt(nodeProcess().versions.undici ?? "") < 8
        ? { decodes: /^((x-)?gzip|deflate|br)$/i, closeEndsChunks: true }
        : { decodes, resetEndsBody: true };
    case "Bun":
      return { decodes, usesProxyVariables: true };
    case "workerd":
      return { decodes: /^(gzip|br)$/ };
    case "browser":
      return {
        decodes,
        hidesRedirects: true,
        hidesBodyErrors: true,
        needsWholeBodies: true,
      };
  }
}

let traits: FetchTraits | undefined;

export function fetchTraits(): FetchTraits {
  return traits ??= detect();
}

/** The proxy that the environment gives `fetch`, and the hosts that skip it. */
export function environmentProxy(
  protocol: string,
): { address: string | undefined; exempt: string } {
  const read = (name: string) =>
    fetchTraits().usesProxyVariables
      ? env(name.toUpperCase()) || env(name)
      : undefined;
  return {
    address: read(`${protocol.slice(0, -1)}_proxy`) || read("all_proxy"),
    exempt: read("no_proxy") ?? "",
  };
}
