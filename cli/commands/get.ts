import { createClient } from "../../http/client/create_client.ts";
import { download, type DownloadResult } from "../../http/download/download.ts";
import { reasonOf } from "../../io/platform/errors.ts";
import { fs } from "../../io/platform/fs.ts";
import { stdout } from "../../io/platform/stdio.ts";
import type { Command } from "../command.ts";
import { Status } from "../status/status.ts";
import { formatDuration, formatSize } from "../units.ts";
import { HELP, parseGet } from "../get/flags.ts";

async function readCertificates(path: string): Promise<string> {
  const bytes = await fs().readFile(path).catch((error) => {
    throw new Error(`Cannot read --cacert ${path}: ${reasonOf(error)}`);
  });
  // PEM is ASCII, so a byte-order mark and the zeros of UTF-16 can simply go.
  const pem = new TextDecoder()
    .decode(bytes.filter((byte) => byte > 0 && byte < 0x80));
  if (pem.includes("-----BEGIN CERTIFICATE-----")) return pem;
  throw new Error(`Cannot use --cacert ${path}: it holds no PEM certificate`);
}

function summary({ path, size, resumed }: DownloadResult, ms: number): string {
  const earlier = resumed ? `, ${formatSize(resumed)} from an earlier run` : "";
  const what = path === "-" ? "Wrote" : `Saved ${path}:`;
  return `${what} ${formatSize(size)} in ${formatDuration(ms)}${earlier}`;
}

/** `sluice get` */
export const command: Command = {
  usage: "URL [OPTIONS]",
  help: HELP,
  async run(args, signal) {
    const { url, options: given, caFile, quiet, json } = parseGet(args);
    const caCerts = caFile === undefined
      ? []
      : [await readCertificates(caFile)];
    const client = createClient({ connection: { caCerts, allowHost: true } });
    const status = quiet ? undefined : new Status();
    const options = { ...given, ...status?.options, client, signal };
    const start = performance.now();
    let result;
    try {
      if (options.path === "-") {
        const to = { path: undefined, sink: stdout };
        result = { ...await download(url, { ...options, ...to }), path: "-" };
      } else result = await download(url, options);
    } finally {
      status?.clear();
      client.close();
    }
    status?.say(summary(result, performance.now() - start));
    if (json) console.log(JSON.stringify(result));
  },
};
