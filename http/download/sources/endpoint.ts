import { describe } from "../../../io/checks/check.ts";
import { TimeoutError } from "../../../io/errors.ts";
import { promiseTry } from "../../../io/time/scheduling.ts";
import { prepareRanged } from "../../client/acquire_client.ts";
import { parseHeaders } from "../../client/request.ts";
import { headersForOtherOrigin } from "../../rules/redirect.ts";
import { parseUrl } from "../../rules/url.ts";
import type { PreparedRequest } from "../../transport/call.ts";
import type { DownloadContext } from "../context.ts";
import { type Provenance, provenanceOf } from "../disk/provenance.ts";
import type { DownloadUrl } from "../types.ts";

/** One place that has the file: a URL, or a function that gives links to it. */
export class Endpoint {
  /** The request for its present link. A function has none until it is asked. */
  request: PreparedRequest | undefined;
  readonly #url: DownloadUrl;
  readonly #context: DownloadContext;
  readonly #primary: Endpoint | undefined;
  #provenance: Promise<Provenance> | undefined;

  /** Throws for a bad URL or header. A mirror is given its `primary`. */
  constructor(url: DownloadUrl, context: DownloadContext, primary?: Endpoint) {
    this.#url = url;
    this.#context = context;
    this.#primary = primary;
    if (typeof url !== "function") this.request = this.#prepare(url);
  }

  get isRenewable(): boolean {
    return typeof this.#url === "function";
  }

  /** What a state file records of its present link, which it must have. */
  provenance(): Promise<Provenance> {
    return this.#provenance ??= this.#describe(this.request!.url);
  }

  /** Asks the function for a fresh link, if there is one to ask. */
  async renew(): Promise<void> {
    if (typeof this.#url !== "function") return;
    const { watchdog, settings: { headersTimeout } } = this.#context;
    const asking = promiseTry(this.#url).then((link) => ({ link }));
    const answer = await watchdog.waitAtMost(asking, headersTimeout!);
    if (!answer) {
      throw new TimeoutError(
        `Timed out: the URL function gave no link within headersTimeout (${headersTimeout} ms)`,
        { phase: "headers" },
      );
    }
    const { link } = answer;
    if (typeof link !== "string" && !(link instanceof URL)) {
      throw new TypeError(
        `The URL function must give a string or a URL, not ${describe(link)}`,
      );
    }
    this.request = this.#prepare(link);
    this.#provenance = undefined;
  }

  async #describe(url: URL): Promise<Provenance> {
    const primary = this.#primary?.request && await this.#primary.provenance();
    const mirrorOf = primary?.unsignedUrlHash ?? primary?.urlHash;
    return { ...await provenanceOf(url, this.#context.checksum), mirrorOf };
  }

  #prepare(link: string | URL): PreparedRequest {
    const { options, settings: { redirectHeaders } } = this.#context;
    const url = parseUrl(link);
    const isElsewhere = this.#primary &&
      url.origin !== this.#primary.request?.url.origin;
    const headers = isElsewhere
      ? headersForOtherOrigin(parseHeaders(options.headers), redirectHeaders)
      : options.headers;
    return prepareRanged(url, { headers });
  }
}
