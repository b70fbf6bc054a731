import { unescapeBytes } from "../../rules/url.ts";
import { pairsWithout, prefixOf } from "./target.ts";

/** How deep to look for URLs in the queries of URLs. */
const MAX_DEPTH = 3;

const ABSOLUTE = /^([a-z][a-z\d+.-]*:|[/\\]{2})/i;

function parse(reference: string, base: URL): URL | undefined {
  return URL.canParse(reference, base) ? new URL(reference, base) : undefined;
}

function plain(text: string): string {
  for (let n = 0; n < MAX_DEPTH; n++) text = unescapeBytes(text);
  return text.replaceAll("+", " ").replaceAll("\\/", "/");
}

/** Whether `word` stands in `text`, and not just inside a longer one. */
function hasWord(text: string, word: string): boolean {
  return text.split(word).some((before, i, parts) =>
    i < parts.length - 1 && !/[\w-]$/.test(before) && !/^\w/.test(parts[i + 1]!)
  );
}

/** Takes what an answer says of the upstream's URLs back to the caller's. */
export class ReverseMap {
  readonly #upstream: URL;
  readonly #prefix: string;
  readonly #caller: URL;
  readonly #target: URL;

  /** `target` is where the request for `caller` was sent. */
  constructor(upstream: URL, caller: URL, target: URL) {
    this.#upstream = upstream;
    this.#prefix = prefixOf(upstream);
    this.#caller = caller;
    this.#target = target;
  }

  /** A URL or a relative reference, as the caller has to see it. */
  url(reference: string, depth = 0): string {
    const url = parse(reference, this.#target);
    if (!url) return reference;
    const search = this.#query(url, depth);
    if (!this.#isUpstream(url)) {
      if (search === url.search) return reference;
      url.search = search;
      return url.href;
    }
    const rest = (this.path(url.pathname) ?? url.pathname) + search + url.hash;
    const mapped = this.#caller.origin + rest;
    if (parse(reference, this.#caller)?.href === mapped) return reference;
    // As a reference, two slashes would start a host.
    return ABSOLUTE.test(reference) || rest.startsWith("//") ? mapped : rest;
  }

  /** The caller's path for one of the upstream's, if that is under the prefix. */
  path(path: string): string | undefined {
    return `${path}/`.startsWith(`${this.#prefix}/`)
      ? path.slice(this.#prefix.length) || "/"
      : undefined;
  }

  /** Free text, with each absolute URL of the upstream in it mapped. */
  text(text: string): string {
    // A policy that names the host for another scheme must not be lost for it.
    const { host } = this.#upstream;
    const socket = this.#caller.origin.replace("http", "ws");
    return text.replace(
      /(?<![^\s"'])(wss?:)?\/\/([^\s"'<>,;/]+)/gi,
      (found, scheme, named) =>
        named !== host ? found : scheme ? socket : `//${this.#caller.host}`,
    ).replace(/\bhttps?:\/\/[^\s"'<>,;]+/gi, (found) => {
      const url = parse(found, this.#target);
      if (!url || !this.#isUpstream(url)) return found;
      return /^\w+:\/\/[^/?#]+$/.test(found)
        ? this.#caller.origin
        : this.url(found);
    });
  }

  /** Whether `domain` is one that the upstream is in and the caller is not. */
  isUpstreamDomain(domain: string): boolean {
    const suffix = domain.toLowerCase().replace(/^\.?/, ".");
    const isIn = ({ hostname }: URL) => `.${hostname}`.endsWith(suffix);
    return isIn(this.#upstream) && !isIn(this.#caller);
  }

  /** Whether `text` has a parameter of the upstream's query, however encoded. */
  showsQuery(text: string): boolean {
    const pairs = this.#upstream.search.slice(1).split("&").filter(Boolean);
    return pairs.some((pair) => hasWord(plain(text), plain(pair)));
  }

  /** Whether `text` has the upstream's host as part of a URL, however encoded. */
  showsHost(text: string): boolean {
    const { host } = this.#upstream;
    return host !== this.#caller.host &&
      plain(text).toLowerCase().split(`//${host}`).slice(1)
        .some((after) => !/^(\.?[\w-]|:\d)/.test(after));
  }

  #isUpstream(url: URL): boolean {
    const upstream = this.#upstream;
    if (url.origin === upstream.origin) return true;
    // A server behind TLS or a mapped port is often wrong about those of its own.
    return /^https?:$/.test(url.protocol) &&
      url.hostname === upstream.hostname &&
      url.hostname !== this.#caller.hostname &&
      (url.port === upstream.port || !url.port || !upstream.port);
  }

  /** The query without the upstream's parameters, and with URLs in it mapped. */
  #query({ search }: URL, depth: number): string {
    const { searchParams: own } = this.#upstream;
    const all = pairsWithout(search, () => false);
    const pairs = pairsWithout(
      search,
      (name, value) => own.getAll(name).includes(value),
    )
      .map((pair) => {
        const [[, value = ""] = []] = new URLSearchParams(`&${pair}`);
        const isUrl = /^https?:\/\//i.test(value) ||
          (value.startsWith("/") && this.showsQuery(value));
        const mapped = isUrl && depth < MAX_DEPTH
          ? this.url(value, depth + 1)
          : value;
        return mapped === value
          ? pair
          : `${pair.split("=")[0]}=${encodeURIComponent(mapped)}`;
      });
    if (pairs.join("&") === all.join("&")) return search;
    return pairs.length > 0 ? `?${pairs.join("&")}` : "";
  }
}
