/** Words failures without giving away a secret, and tells which may pass. */

import { printable } from "../../io/checks/printable.ts";
import {
  ChangedError,
  HttpError,
  TimeoutError,
  TruncatedError,
} from "../../io/errors.ts";
import { redact, safeUrl, URL_IN_TEXT } from "./secrets.ts";

/** What another try cannot cure, in the words of Deno, Node and Bun. */
const LASTING =
  /certificate|CERT_|self.signed|corrupt message|wrong version number|HandshakeFailure|bad port|port \d+ are blocked|ERR_INVALID|UND_ERR_INVALID|UND_ERR_NOT_SUPPORTED/i;

/** What a TLS handshake makes of an answer in plain text. */
const NOT_TLS = /InvalidContentType|wrong.version.number/i;

/** A connection that was never made, or a proxy that would not make it. */
const NOT_CONNECTED =
  /tcp connect error|dns error|Proxy server unreachable|unsuccessful tunnel|ERR_PROXY|ECONNREFUSED|ConnectionRefused|ENOTFOUND|EAI_AGAIN/;

/**
 * An HTTP/2 stream that the server refused, or left out of its GOAWAY; or one
 * that was still waiting for its turn then, which hyper drops or cancels.
 */
const REFUSED_STREAM =
  /refused stream|connection error received|REFUSED_STREAM|HTTP2RefusedStream|"GOAWAY" frame received|dropped the dispatch task|client error \(Canceled\)/;

/** Faults of a certificate, in plain words. */
const CERTIFICATE_FAULTS: [RegExp, string][] = [
  [/expired/i, "has expired, or this machine's clock is wrong"],
  [
    /NotValidYet|not valid yet|NOT_YET_VALID/,
    "is not valid yet, or this machine's clock is wrong",
  ],
  [
    /CaUsedAsEndEntity/,
    "is self-signed as an authority, which Deno never takes from a server; it needs CA:FALSE, and to be trusted here",
  ],
  [/NotValidForName|not valid for name|ALTNAME/, "is for another host name"],
  [
    /UnknownIssuer|SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/,
    "is not signed by an authority that is trusted here",
  ],
];

/** What is known of a failure before the headers. */
interface Diagnosis {
  /** Whether another try may cure it. */
  mayPass: boolean;
  /** Set if the server provably never acted on the request. */
  unprocessed: "not connected" | "refused stream" | undefined;
}

const diagnoses = new WeakMap<Error, Diagnosis>();

/** The `ChangedError` for content that is no version of the file at all. */
export class UnrelatedContentError extends ChangedError {}

/** An error and its causes, outermost first. */
function chainOf(error: Error): Error[] {
  const chain = [error];
  for (let cause; (cause = chain.at(-1)!.cause) instanceof Error;) {
    if (chain.push(cause) === 5) break;
  }
  return chain;
}

/** A copy of `error` and its causes, without the URLs that runtimes quote. */
function redactedCopy(error: Error): Error {
  return chainOf(error).reduceRight<Error | undefined>((cause, original) => {
    const copy = new Error(redact(original.message), cause && { cause });
    const details = Object.entries(original)
      .filter(([name]) => /^(code|errno|syscall|address|port)$/.test(name));
    Object.defineProperty(copy, "name", { value: original.name });
    return Object.assign(copy, Object.fromEntries(details));
  }, undefined)!;
}

/** What the innermost cause says, less Deno's preamble. */
function rootOf(error: Error): string {
  const { message = "network error" } =
    chainOf(error).findLast((link) => link.message) ?? {};
  return redact(message).replace(
    /^(Fetch failed: |error sending request .*?\): (client error \(\w+\): )?)/,
    "",
  );
}

/** The message of every failure of a request. */
export function cannotFetch(url: URL | string, why: string): string {
  return `Cannot fetch ${safeUrl(url)}: ${why}`;
}

/** Why a request failed, without its URL. */
export function reasonOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return redact(message).replace(/^Cannot fetch \S+ /, "");
}

/** `error` with the URL in its message. */
export function timeoutError(error: TimeoutError, url: URL): TimeoutError {
  const why = error.message.replace(/^Timed out: /, "timed out, ");
  return new TimeoutError(cannotFetch(url, why), { phase: error.phase });
}

/** What to throw when the wait for a retry would outlast `timeout`. */
export function noTimeError(url: URL, cause: unknown): TimeoutError {
  const why = `${reasonOf(cause)}, and timeout leaves no time for a retry`;
  return new TimeoutError(cannotFetch(url, why), { phase: "total", cause });
}

/**
 * What to throw for a failure of `fetch` before the headers. A denied permission
 * and an error of an injected `fetch` pass as they are.
 */
export function networkError(
  error: unknown,
  url: URL,
  proxy?: string,
): unknown {
  if (!isNetworkError(error)) return error;
  const words = chainOf(error).map((link) =>
    // A path or a host may hold any word.
    `${(link as { code?: unknown }).code} ${link.message}`
      .replace(URL_IN_TEXT, "").replaceAll(url.host, "")
  ).join();
  const isUnconnected = NOT_CONNECTED.test(words);
  const [, fault] = /cert|VERIFY/i.test(words) &&
      CERTIFICATE_FAULTS.find(([pattern]) => pattern.test(words)) || [];
  let why = rootOf(error);
  if (fault) why = `the server's certificate ${fault} (${why})`;
  else if (NOT_TLS.test(words)) why += "; the server may speak http, not https";
  else if (proxy && isUnconnected) {
    why = `cannot connect through the proxy ${redact(proxy)}: ${why}`;
  }
  // As with `fetch`, the cause is the runtime's own account, with its code.
  const cause = redactedCopy(
    error.cause instanceof Error ? error.cause : error,
  );
  const failure = new TypeError(cannotFetch(url, why), { cause });
  diagnoses.set(failure, {
    mayPass: !fault && !LASTING.test(words),
    unprocessed: isUnconnected || /client error \(Connect\)/.test(words)
      ? "not connected"
      : REFUSED_STREAM.test(words)
      ? "refused stream"
      : undefined,
  });
  return failure;
}

/** Bun gives plain errors with a code, and workerd gives them with none. */
function isNetworkError(error: unknown): error is Error {
  if (!(error instanceof Error)) return false;
  if (/^(NotCapable|PermissionDenied)$/.test(error.name)) return false;
  return error instanceof TypeError ||
    typeof (error as { code?: unknown }).code === "string" ||
    /^(Network connection lost|internal error; reference)/.test(error.message);
}

/** Why the server cannot have acted on a request that failed with `error`. */
export function whyUnprocessed(error: unknown): Diagnosis["unprocessed"] {
  return diagnoses.get(error as Error)?.unprocessed;
}

/** What to throw for a body that ended early, or broke with `error`. */
export function cutError(
  url: URL,
  sizes: { received: number; expected: number | undefined },
  error?: unknown,
  decoded = false,
): TruncatedError {
  const { received, expected } = sizes;
  const of = expected === undefined ? "" : ` of ${expected}`;
  const what = decoded ? "was cut off, or does not decode," : "was cut off";
  const why = `the body ${what} after ${received}${of} bytes`;
  return new TruncatedError(cannotFetch(url, why), {
    ...sizes,
    ...error instanceof Error && { cause: redactedCopy(error) },
  });
}

/** `404 Not Found`, or the number alone where the server gave no words. */
export function statusLine(response: Response): string {
  return printable(`${response.status} ${response.statusText.slice(0, 80)}`)
    .trim();
}

/** What to throw for a response whose status leaves nothing to read. */
export function statusError(response: Response, url: URL | string): HttpError {
  const wait = response.headers.get("retry-after")?.slice(0, 40);
  const why = `the server answered ${statusLine(response)}` +
    (wait ? printable(`, with Retry-After: ${wait}`) : "");
  return new HttpError(cannotFetch(url, why), {
    status: response.status,
    url: safeUrl(url),
  });
}

/** Whether `reason` is a timeout: ours, or that of `AbortSignal.timeout()`. */
export function isTimeout(reason: unknown): boolean {
  return (reason as Error | null)?.name === "TimeoutError";
}

/** Whether the network is to blame for `error`, so that a retry may work. */
export function isTransient(error: unknown): boolean {
  if (error instanceof TimeoutError) return error.phase !== "total";
  return error instanceof TruncatedError ||
    !!diagnoses.get(error as Error)?.mayPass;
}
