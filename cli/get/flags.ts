/** The command line of `sluice get`. */

import { parseHeaders } from "../../http/client/request.ts";
import { checkHttp, parseUrl } from "../../http/rules/url.ts";
import { parseChecksum } from "../../http/download/verify/checksum.ts";
import type { DownloadOptions } from "../../http/download/download.ts";
import { MAX_SEGMENTS } from "../../http/download/check_options.ts";
import { parseFlags, UsageError } from "../command.ts";
import { parseCount, parseDuration, parseSize } from "../units.ts";

export const HELP = `
  -o, --output PATH        a file to replace, a folder to save in, or - for stdout
      --segments N         fetch N ranges at once (1; at most ${MAX_SEGMENTS})
      --checksum SUM       sha256:HEX or sha256-BASE64; also sha384, sha512, sha1, md5
      --headers-timeout D  the longest wait for an answer (30s)
      --idle-timeout D     the longest wait for more bytes (30s)
      --timeout D          the limit for the whole download (none)
      --retries N          retries in a row without progress (5)
      --min-speed SIZE     reconnect when slower than SIZE a second over 5s
      --rate SIZE          fetch no more than SIZE a second
      --max-bytes SIZE     refuse a larger file
  -H, --header 'Name: v'   send a header; may be repeated
      --cacert FILE        also trust the certificates in this PEM file
      --no-keep-partial    remove PATH.part after a failure
      --json               print path, size, resumed and attempts to stdout
  -q, --quiet              show nothing but a failure

Durations are like 30, 30s, 2m or 500ms, and 0 is no limit. Sizes are like 1500,
1.5M or 10MiB. HTTP_PROXY, HTTPS_PROXY and NO_PROXY are honoured. Run the same
command again to resume after an interruption.`.slice(1);

const TEXT = { type: "string" } as const;

const FLAGS = {
  output: { ...TEXT, short: "o" },
  segments: TEXT,
  checksum: TEXT,
  "headers-timeout": TEXT,
  "idle-timeout": TEXT,
  timeout: TEXT,
  retries: TEXT,
  "min-speed": TEXT,
  rate: TEXT,
  "max-bytes": TEXT,
  header: { ...TEXT, short: "H", multiple: true },
  cacert: TEXT,
  "no-keep-partial": { type: "boolean" },
  json: { type: "boolean" },
  quiet: { type: "boolean", short: "q" },
} as const;

/** What `sluice get` has been asked to do. */
export interface GetArguments {
  url: URL;
  options: DownloadOptions;
  caFile: string | undefined;
  quiet: boolean;
  json: boolean;
}

function headersOf(lines: string[]): Headers {
  const headers = parseHeaders(lines.map((line) => {
    const [, name, value] = /^\s*([^:]+?)\s*:(.*)$/s.exec(line) ?? [];
    if (!name) throw new UsageError("-H needs a header like 'Name: value'");
    // A header is bytes, and what is typed goes out as its UTF-8.
    const bytes = new TextEncoder().encode(value);
    return [name, Array.from(bytes, (c) => String.fromCharCode(c)).join("")];
  }));
  if (!headers.has("range") && !headers.has("if-range")) return headers;
  throw new UsageError("-H cannot set Range or If-Range: get sets them itself");
}

function parse(args: string[]): GetArguments {
  const { flags, operands } = parseFlags(args, FLAGS);
  if (operands.length !== 1) {
    throw new UsageError(`get needs one URL, and got ${operands.length}`);
  }
  const url = parseUrl(operands[0]!);
  checkHttp(url);
  if (flags.checksum !== undefined) parseChecksum(flags.checksum);
  if (flags.output === "") throw new UsageError("-o needs a path");
  // Deno lets only a program with all permissions open that name.
  const path = flags.output === "/dev/stdout" ? "-" : flags.output;
  if (flags.json && path === "-") {
    throw new UsageError("--json and -o - cannot share standard output");
  }
  const read = (
    name: keyof typeof FLAGS,
    parser: (flag: string, text: string) => number,
  ) => {
    const text = flags[name];
    return typeof text === "string" ? parser(`--${name}`, text) : undefined;
  };
  const limit = (flag: string, text: string) =>
    parseDuration(flag, text) || Infinity;
  const options = {
    path,
    checksum: flags.checksum,
    headers: headersOf(flags.header ?? []),
    segments: read(
      "segments",
      (f, text) => parseCount(f, text, 1, MAX_SEGMENTS),
    ),
    headersTimeout: read("headers-timeout", limit),
    idleTimeout: read("idle-timeout", limit),
    timeout: read("timeout", limit),
    retry: read("retries", parseCount),
    minSpeed: read("min-speed", parseSize),
    rate: read("rate", parseSize) || Infinity,
    maxBytes: read("max-bytes", parseSize),
    keepPartial: !flags["no-keep-partial"],
  };
  const { cacert: caFile, quiet = false, json = false } = flags;
  return { url, options, caFile, quiet, json };
}

/** Throws a `UsageError` for anything that is wrong with `args`. */
export function parseGet(args: string[]): GetArguments {
  try {
    return parse(args);
  } catch (error) {
    throw error instanceof TypeError ? new UsageError(error.message) : error;
  }
}
