/** Words failures without giving away a secret, and tells which may pass. */

import { printable } from "../../io/checks/printable.ts";
import {
  ChangedError,
  HttpError,
  TimeoutError,
  TruncatedError,
} from "../../io/errors.ts";

/** A URL inside a message, where it may stand in brackets or quotes. */
const URL_IN_TEXT = /\b[a-z][a-z\d+.-]{0,15}:\/\/\S+?(?=[)'"]?:?(?:\s|$))/gi;

/** What another try cannot cure, in the words of Deno, Node and Bun. */
const LASTING =
  /certificate|CERT_|self.signed|corrupt message|wrong version number|HandshakeFailure|bad port|port \d+ are blocked|ERR_INVALID|UND_ERR_INVALID|UND_ERR_NOT_SUPPORTED/i;

/** What a TLS handshake makes of an answer in plain text. */
const NOT_TLS = /InvalidContentType|wrong version number/i;

/** The failures from {@linkcode networkError} that another try may cure. */
const passing = new WeakSet<Error>();

/** The `ChangedError` for content that is no version of the file at all. */
export class UnrelatedContentError extends ChangedError {}

/** `url` without its user, password, query and fragment. */
export function safeUrl(url: URL | string): string {
  return String(url).replace(/[?#].*/s, "").replace(/\/\/[^/]*@/, "//");
}

/** `text` with every URL in it made safe, and fit for a terminal. */
export function redact(text: string): string {
  return printable(text.replace(URL_IN_TEXT, safeUrl));
}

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
    const { name, code } = original as Error & { code?: unknown };
    return Object.assign(copy, { name }, code === undefined ? {} : { code });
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
export function networkError(error: unknown, url: URL): unknown {
  if (!(error instanceof Error)) return error;
  const hasCode = typeof (error as { code?: unknown }).code === "string";
  if (/^(NotCapable|PermissionDenied)$/.test(error.name)) return error;
  if (!(error instanceof TypeError) && !hasCode) return error;
  let why = rootOf(error);
  if (NOT_TLS.test(why)) why += "; the server may speak http, not https";
  const failure = new TypeError(cannotFetch(url, why), {
    cause: redactedCopy(error),
  });
  const words = chainOf(error).map((link) =>
    // A path or a host may hold any word.
    `${(link as { code?: unknown }).code} ${link.message}`
      .replace(URL_IN_TEXT, "").replaceAll(url.host, "")
  );
  if (!LASTING.test(words.join())) passing.add(failure);
  return failure;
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
  return error instanceof TruncatedError || passing.has(error as Error);
}
