import { environmentProxy } from "../../io/platform/fetch.ts";
import type { ConnectionOptions } from "../options/types.ts";
import { safeUrl } from "../rules/secrets.ts";

/** Whether `NO_PROXY`, a list of hosts and domains, names `host`. */
function isExempt(host: string, list: string): boolean {
  return list.toLowerCase().split(/[\s,]+/).filter(Boolean).some((entry) => {
    const domain = entry.replace(/^\*?\./, "");
    // A range of addresses may hold any address.
    if (entry.includes("/")) return /^\[|^[\d.]+$/.test(host);
    return entry === "*" || host === domain || host === `[${domain}]` ||
      host.endsWith(`.${domain}`);
  });
}

/** The address, for a message, of the proxy that `url` is known to go through. */
export function proxyFor(
  url: URL,
  proxy: ConnectionOptions["proxy"],
): string | undefined {
  if (proxy) {
    if ("url" in proxy) return safeUrl(proxy.url);
    if ("path" in proxy) return proxy.path;
    return `${"cid" in proxy ? proxy.cid : proxy.hostname}:${proxy.port}`;
  }
  const { address, exempt } = environmentProxy(url.protocol);
  if (!address || isExempt(url.hostname, exempt)) return undefined;
  return safeUrl(address.includes("://") ? address : `http://${address}`);
}
