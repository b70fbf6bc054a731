/** How a command gives this runtime's `fetch` a proxy and further certificates. */

import { env } from "./process.ts";
import { builtin, isDeno, nodeProcess } from "./runtime.ts";

/** What the user has asked for. */
export interface NetworkSettings {
  /** Root certificates to trust too, in PEM. */
  caCerts: string[];
  /** Those that the environment names. A runtime may be unable to add them. */
  systemCerts: string | undefined;
  proxy: string | undefined;
}

/** Options for `createClient`. */
interface FetchSetup {
  connection?: {
    caCerts: string[];
    allowHost: boolean;
    proxy?: { url: string };
  };
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

/** What only recent versions of Node have. */
interface RecentNode {
  setDefaultCACertificates?(certificates: string[]): void;
  getCACertificates?(): string[];
  setGlobalProxyFromEnv?(variables?: Record<string, string>): void;
}

/** On Node this changes the whole process. Throws for what cannot be had. */
export function configureFetch(settings: NetworkSettings): FetchSetup {
  const { caCerts, systemCerts, proxy } = settings;
  const all = systemCerts ? [...caCerts, systemCerts] : caCerts;
  if (isDeno()) {
    const through = proxy && { proxy: { url: proxy } };
    return { connection: { caCerts: all, allowHost: true, ...through } };
  }
  if (proxy && !/^https?:/i.test(proxy)) {
    throw new Error("Cannot use a SOCKS proxy in this runtime: it needs Deno");
  }
  if (nodeProcess().versions.bun) {
    if (all.length === 0 && !proxy) return {};
    const tls = all.length > 0 &&
      { tls: { ca: [...builtin("tls").rootCertificates, ...all] } };
    return {
      fetch: (url, init) => fetch(url, { ...init, ...tls, ...{ proxy } }),
    };
  }
  if (all.length > 0) trustOnNode(all, caCerts.length > 0);
  useProxyOnNode(proxy);
  return {};
}

function trustOnNode(certificates: string[], isNeeded: boolean): void {
  const tls = builtin("tls") as RecentNode;
  if (tls.setDefaultCACertificates) {
    const each = certificates.join("\n")
      .match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ??
      [];
    tls.setDefaultCACertificates([...tls.getCACertificates!(), ...each]);
  } else if (isNeeded) {
    throw new Error(
      "Cannot add a certificate on this version of Node: name its file in NODE_EXTRA_CA_CERTS",
    );
  }
}

function useProxyOnNode(proxy: string | undefined): void {
  const isNamed = ["HTTP_PROXY", "HTTPS_PROXY", "http_proxy", "https_proxy"]
    .some(env);
  if (!proxy && !isNamed) return;
  const { setGlobalProxyFromEnv } = builtin("http") as RecentNode;
  if (setGlobalProxyFromEnv) {
    setGlobalProxyFromEnv(
      proxy ? { HTTP_PROXY: proxy, HTTPS_PROXY: proxy } : undefined,
    );
  } else if (proxy) {
    throw new Error(
      "Cannot use a proxy on this version of Node: use a later one, Bun or Deno",
    );
  }
}
