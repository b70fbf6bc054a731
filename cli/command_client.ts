/** The client of a command: its proxy and the certificates that it trusts. */

import { clientStates, createClient } from "../http/client/create_client.ts";
import type { Client } from "../http/options/types.ts";
import { safeUrl } from "../http/rules/secrets.ts";
import { reasonOf } from "../io/platform/system_errors.ts";
import { fs } from "../io/platform/fs.ts";
import { commandConnection } from "../io/platform/fetch/command_connection.ts";
import { env } from "../io/platform/process.ts";
import { note } from "./terminal.ts";

async function readCertificates(what: string, path: string): Promise<string> {
  const bytes = await fs().readFile(path).catch((error) => {
    throw new Error(`Cannot read ${what} ${path}: ${reasonOf(error)}`);
  });
  // PEM is ASCII, so a byte-order mark and the zeros of UTF-16 can simply go.
  const pem = new TextDecoder().decode(bytes).replace(/[\0\ufeff\ufffd]/g, "");
  if (pem.includes("-----BEGIN CERTIFICATE-----")) return pem;
  throw new Error(`Cannot use ${what} ${path}: it holds no PEM certificate`);
}

/** The caller must close the client. */
export async function clientFor(
  { caFile, proxy }: {
    caFile?: string | undefined;
    proxy?: string | undefined;
  } = {},
): Promise<Client> {
  const caCerts = caFile === undefined
    ? []
    : [await readCertificates("--cacert", caFile)];
  const systemFile = env("SSL_CERT_FILE");
  if (systemFile) {
    // It was set for all programs, and this run may have no use for it.
    await readCertificates("SSL_CERT_FILE", systemFile).then(
      (pem) => caCerts.push(pem),
      (error) => note(`sluice: ${error.message}`),
    );
  }
  const client = createClient({
    connection: commandConnection(caCerts, proxy),
  });
  // On Node the client cannot see the proxy, and would not name it when it is dead.
  if (proxy) {
    clientStates.get(client)!.transport.proxyFor = () => safeUrl(proxy);
  }
  return client;
}
