/** How a command gets a proxy and further certificates in this runtime. */

import { env } from "../process.ts";
import { builtin, runtimeName } from "../runtime.ts";

/** The `connection` option of a client. */
interface Connection {
  caCerts?: string[];
  proxy?: { url: string };
  allowHost?: boolean;
}

/** What only recent versions of Node have. */
interface RecentNode {
  setDefaultCACertificates?(certificates: string[]): void;
  getCACertificates?(): string[];
  setGlobalProxyFromEnv?(variables?: Record<string, string>): void;
}

const PROXY_VARIABLES = [
  "HTTP_PROXY",
  "HTTPS_PROXY",
  "http_proxy",
  "https_proxy",
];
const CERTIFICATE =
  /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

/**
 * Throws for what cannot be had. Node takes a proxy only for the whole process,
 * so no library function may call this.
 */
export function commandConnection(
  caCerts: string[],
  proxy: string | undefined,
): Connection {
  const trust = caCerts.length > 0 ? { caCerts } : {};
  const connection = { ...trust, ...proxy && { proxy: { url: proxy } } };
  const runtime = runtimeName();
  if (runtime === "Deno") return { ...connection, allowHost: true };
  if (proxy && !/^https?:/i.test(proxy)) {
    throw new Error("Cannot use a SOCKS proxy in this runtime: it needs Deno");
  }
  if (runtime !== "Node") return connection;
  if (!proxy && !PROXY_VARIABLES.some(env)) return trust;

  const { setGlobalProxyFromEnv } = builtin("http") as RecentNode;
  if (!setGlobalProxyFromEnv) {
    if (!proxy) return trust;
    throw new Error(
      "Cannot use a proxy on this version of Node: use a later one, Bun or Deno",
    );
  }
  const tls = builtin("tls") as RecentNode;
  const added = caCerts.join("\n").match(CERTIFICATE);
  if (added) {
    tls.setDefaultCACertificates!([...tls.getCACertificates!(), ...added]);
  }
  setGlobalProxyFromEnv(
    proxy ? { HTTP_PROXY: proxy, HTTPS_PROXY: proxy } : undefined,
  );
  return {};
}
