/** The cookies of one download (RFC 6265). They are never written to disk. */

interface Cookie {
  /** `name=value` */
  pair: string;
  domain: string;
  /** Set unless `Domain` lets it go to subdomains. `""` is the default port. */
  port: string | undefined;
  path: string;
  isSecure: boolean;
  expiresAt: number;
}

/** What RFC 6265, 6.1 asks a client to hold for one domain. */
const MAX_COOKIES = 50;
const MAX_LENGTH = 4096;

const IP_ADDRESS = /^\[|^[\d.]+$/;

/** Stands in for the public suffix list: `com`, `co.uk` and their like. */
const PUBLIC_SUFFIX =
  /^([^.]+|(ac|co|com|edu|go|gob|gov|mil|ne|net|or|org)\.[a-z]{2})$/;

const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");

function splitAtEquals(text: string): [string, string] {
  const [name, ...value] = text.split("=");
  return [name!.trim(), value.join("=").trim()];
}

/** The time of a date in any form that 5.1.1 allows, or `NaN`. */
function parseCookieDate(text: string): number {
  const tokens = text.toLowerCase().split(/[^a-z\d:]+/);
  const take = (pattern: RegExp) => {
    const at = tokens.findIndex((token) => pattern.test(token));
    return at < 0 ? "" : tokens.splice(at, 1)[0]!;
  };
  const time = take(/^\d\d?:\d\d?:\d\d?$/).split(":").map(parseFloat);
  const day = parseInt(take(/^\d\d?(?!\d)/));
  const month = MONTHS.findIndex((name) => take(new RegExp(`^${name}`)));
  const year = parseInt(take(/^\d{2,4}(?!\d)/));
  const century = year < 70 ? 2000 : year < 100 ? 1900 : 0;
  return month < 0 ? NaN : Date.UTC(year + century, month, day, ...time);
}

function isInDomain(host: string, domain: string): boolean {
  return host === domain ||
    (host.endsWith(`.${domain}`) && !IP_ADDRESS.test(host));
}

function isUnderPath(path: string, prefix: string): boolean {
  return path === prefix ||
    path.startsWith(prefix.endsWith("/") ? prefix : `${prefix}/`);
}

/** The cookie in a `Set-Cookie` from `url`, unless it must be ignored. */
function parseCookie(line: string, url: URL, now: number): Cookie | undefined {
  const [first, ...rest] = line.split(";");
  const [name, value] = splitAtEquals(first!);
  const isValid = name && first!.includes("=") && line.length <= MAX_LENGTH &&
    /^[\t -~\x80-\xff]*$/.test(line);
  if (!isValid) return undefined;
  const attributes = new Map(
    rest.map(splitAtEquals).map(([key, text]) => [key.toLowerCase(), text]),
  );

  const { hostname, pathname, protocol } = url;
  const domain = attributes.get("domain")?.toLowerCase().replace(/^\./, "");
  const isShared = !!domain && !PUBLIC_SUFFIX.test(domain);
  if (domain && domain !== hostname) {
    if (!isShared || !isInDomain(hostname, domain)) return undefined;
  }
  const isSecure = attributes.has("secure");
  if (isSecure && protocol !== "https:") return undefined;

  const path = attributes.get("path");
  const maxAge = attributes.get("max-age") ?? "";
  const expiresAt = /^-?\d+$/.test(maxAge)
    ? now + Number(maxAge) * 1000
    : parseCookieDate(attributes.get("expires") ?? "");
  return {
    pair: `${name}=${value}`,
    domain: domain || hostname,
    port: isShared ? undefined : url.port,
    path: path?.startsWith("/")
      ? path
      : pathname.slice(0, pathname.lastIndexOf("/")) || "/",
    isSecure,
    expiresAt: Number.isNaN(expiresAt) ? Infinity : expiresAt,
  };
}

/**
 * Keeps what servers set, and gives each request its own. It is stricter than
 * the RFC in one point: a cookie without `Domain` stays on its port.
 */
export class CookieJar {
  /** Oldest first. */
  readonly #cookies = new Map<string, Cookie>();

  /** Takes the `Set-Cookie` lines of a response from `url`. */
  store(url: URL, lines: string[], now: number = Date.now()): void {
    for (const line of lines) {
      const cookie = parseCookie(line, url, now);
      if (!cookie) continue;
      const { pair, domain, port, path } = cookie;
      const key = [splitAtEquals(pair)[0], domain, port, path].join(";");
      if (cookie.expiresAt <= now) this.#cookies.delete(key);
      else this.#cookies.set(key, cookie);
      if (this.#cookies.size > MAX_COOKIES) {
        this.#cookies.delete(this.#cookies.keys().next().value!);
      }
    }
  }

  /** The `Cookie` header for a request to `url`, if any cookie belongs there. */
  headerFor(url: URL, now: number = Date.now()): string | undefined {
    return [...this.#cookies.values()]
      .filter(({ domain, port, path, isSecure, expiresAt }) =>
        (port === undefined
          ? isInDomain(url.hostname, domain)
          : url.hostname === domain && url.port === port) &&
        isUnderPath(url.pathname, path) &&
        (!isSecure || url.protocol === "https:") && now < expiresAt
      )
      .sort((a, b) => b.path.length - a.path.length)
      .map(({ pair }) => pair).join("; ") || undefined;
  }
}
