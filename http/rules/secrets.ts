/** What must not stand in a message or a log, nor follow a redirect. */

import { printable } from "../../io/checks/printable.ts";

/** A URL inside a message, where it may stand in brackets or quotes. */
export const URL_IN_TEXT =
  /\b[a-z][a-z\d+.-]{0,15}:\/\/\S+?(?=[)'"]?:?(?:\s|$))/gi;

/** It spares `x-author`, `x-max-tokens` and `x-tokenizer`. */
const SECRET_HEADER =
  /auth(?!or(?!i[sz]))|cookie|token(?!s\b|i[sz]er)|secret|credential|passw|session|(api|access|subscription)[-_]?(key|token)/;

/** A log can spare more than a server can. */
const NOT_FOR_LOGS = /key$|jwt|signature/;

/** Whether a header, named in lower case, looks as if it held a credential. */
export function isSecretHeader(name: string): boolean {
  return SECRET_HEADER.test(name);
}

/** `url` without its user, password, query and fragment. */
export function safeUrl(url: URL | string): string {
  return String(url).replace(/[?#].*/s, "").replace(/\/\/[^/]*@/, "//");
}

/** `text` with every URL in it made safe, and fit for a terminal. */
export function redact(text: string): string {
  return printable(text.replace(URL_IN_TEXT, safeUrl));
}

/** `headers` as they may be logged. */
export function redactHeaders(
  headers: Headers | undefined,
): [string, string][] {
  return [...headers ?? []].map(([name, value]) => {
    // A challenge is the server's question, not an answer to it.
    const isSecret = isSecretHeader(name) && !name.endsWith("-authenticate");
    if (isSecret || NOT_FOR_LOGS.test(name)) return [name, "(hidden)"];
    const isUrl = /location$|^(referer|link|refresh)$|-ur[il]$/.test(name);
    return [name, redact(isUrl ? safeUrl(value) : value)];
  });
}
