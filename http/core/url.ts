import { cannotFetch, redact } from "./failures.ts";

/** Parses a URL, without quoting a secret if it is not one. */
export function parseUrl(input: string | URL): URL {
  try {
    return new URL(input, globalThis.location?.href);
  } catch {
    const shown = redact(String(input).replace(/[?#].*|^.*@/gs, ""));
    throw new TypeError(
      `Cannot fetch "${shown}": it is not a valid, absolute URL`,
    );
  }
}

export function isHttp({ protocol }: URL): boolean {
  return protocol === "http:" || protocol === "https:";
}

/** Throws unless `url` is one that a call can be made to. */
export function checkHttp(url: URL): void {
  if (!isHttp(url)) {
    throw new TypeError(cannotFetch(url, "it is not an HTTP URL"));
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
