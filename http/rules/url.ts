import { printable } from "../../io/checks/printable.ts";

/** Quotes what was meant as a URL, without what may be a password or a query. */
export function quoteMeantUrl(text: string): string {
  const start = text.lastIndexOf("@") + 1;
  // An @ after a ? may end a password, or be part of a query.
  const rest = /[?#]/.test(text.slice(0, start)) ? "…" : text.slice(start);
  return `"${printable(rest.replace(/[?#].*/s, ""))}"`;
}

/** Parses a URL, without quoting a secret if it is not one. */
export function parseUrl(input: string | URL): URL {
  try {
    return new URL(input, globalThis.location?.href);
  } catch {
    const shown = quoteMeantUrl(String(input));
    throw new TypeError(
      `Cannot fetch ${shown}: it is not a valid, absolute URL`,
    );
  }
}

export function isHttp({ protocol }: URL): boolean {
  return protocol === "http:" || protocol === "https:";
}

/** Throws unless `url` is one that a call can be made to. */
export function checkHttp(url: URL): void {
  if (!isHttp(url)) {
    const shown = quoteMeantUrl(url.href);
    throw new TypeError(`Cannot fetch ${shown}: it is not an HTTP URL`);
  }
}

export function withoutFragment(url: URL): string {
  return url.href.replace(/#.*/s, "");
}

/** Undoes percent-encoding, into one character a byte. It never fails. */
export function unescapeBytes(text: string): string {
  return text.replace(
    /%([\da-f]{2})/gi,
    (_, hex) => String.fromCharCode(parseInt(hex, 16)),
  );
}
