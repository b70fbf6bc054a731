/** The command line of `sluice get`. */

import { parseHeaders } from "../../http/client/request.ts";
import { MAX_SEGMENTS } from "../../http/download/check_options.ts";
import type { DownloadOptions } from "../../http/download/types.ts";
import { parseChecksum } from "../../http/download/verify/checksum.ts";
import { checkHttp, parseUrl, quoteMeantUrl } from "../../http/rules/url.ts";
import { type FlagValues, parseFlags, UsageError } from "../command.ts";
import { parseCount, parseDuration, parseSize } from "../units.ts";
import { HABIT_FLAGS, hintFor } from "./habits.ts";

const TEXT = { type: "string" } as const;
const SWITCH = { type: "boolean" } as const;

const FLAGS = {
  output: { ...TEXT, short: "o" },
  "input-file": { ...TEXT, short: "i", multiple: true },
  jobs: { ...TEXT, short: "j" },
  "create-dirs": SWITCH,
  "no-clobber": SWITCH,
  timestamping: { ...SWITCH, short: "N" },
  checksum: TEXT,
  "max-bytes": TEXT,
  "no-keep-partial": SWITCH,
  segments: TEXT,
  mirror: { ...TEXT, multiple: true },
  "retry-for": TEXT,
  retries: TEXT,
  "headers-timeout": TEXT,
  "idle-timeout": TEXT,
  timeout: TEXT,
  "min-speed": TEXT,
  rate: TEXT,
  header: { ...TEXT, short: "H", multiple: true },
  user: { ...TEXT, short: "u" },
  proxy: TEXT,
  cacert: TEXT,
  json: SWITCH,
  verbose: { ...SWITCH, short: "v" },
  quiet: { ...SWITCH, short: "q" },
  ...HABIT_FLAGS,
} as const;

type Flags = FlagValues<typeof FLAGS>;

/** What `sluice get` has been asked to do. */
export interface GetArguments {
  urls: URL[];
  /** The files that list further URLs. */
  lists: string[];
  /** Whether the form is that for several files, however many there turn out to be. */
  isBatch: boolean;
  jobs: number | undefined;
  options: DownloadOptions;
  caFile: string | undefined;
  proxy: string | undefined;
  quiet: boolean;
  verbose: boolean;
  json: boolean;
}

/** A header is bytes, and what is typed goes out as its UTF-8. */
function asBytes(text: string): string {
  const bytes = new TextEncoder().encode(text);
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
}

function headersOf({ header = [], user }: Flags): Headers {
  const headers = parseHeaders(header.map((line) => {
    const [, name, value] = /^\s*([^:]+?)\s*:(.*)$/s.exec(line) ?? [];
    if (!name) throw new UsageError("-H needs a header like 'Name: value'");
    return [name, asBytes(value!)];
  }));
  if (headers.has("range") || headers.has("if-range")) {
    throw new UsageError(
      "-H cannot set Range or If-Range: get sets them itself",
    );
  }
  if (user === undefined) return headers;
  if (!user.includes(":")) throw new UsageError("-u needs USER:PASSWORD");
  if (headers.has("authorization")) {
    throw new UsageError("-u and -H cannot both set Authorization");
  }
  headers.set("authorization", `Basic ${btoa(asBytes(user))}`);
  return headers;
}

function httpUrl(text: string): URL {
  const url = parseUrl(text);
  checkHttp(url);
  return url;
}

function proxyUrl(text: string): string {
  const url = text.includes("://") ? text : `http://${text}`;
  if (/^(https?|socks5h?):/i.test(url) && URL.canParse(url)) return url;
  throw new UsageError(
    `--proxy needs an http, https or socks5 URL, not ${quoteMeantUrl(text)}`,
  );
}

function parseLimit(flag: string, text: string): number {
  return parseDuration(flag, text) || Infinity;
}

function parseRetryFor(flag: string, text: string): number {
  const isEndless = /^(for ?ever|inf(inite|inity)?)$/i.test(text.trim());
  return isEndless ? Infinity : parseLimit(flag, text);
}

function optionsOf(flags: Flags): DownloadOptions {
  const read = (
    name: keyof Flags,
    parser: (flag: string, text: string) => number,
  ) => {
    const text = flags[name];
    return typeof text === "string" ? parser(`--${name}`, text) : undefined;
  };
  const { output, checksum, timestamping, "no-clobber": noClobber } = flags;
  if (checksum !== undefined) parseChecksum(checksum);
  return {
    // Deno lets only a program with all permissions open that name.
    path: output === "/dev/stdout" ? "-" : output,
    checksum,
    mirrors: flags.mirror?.map(httpUrl),
    ifExists: noClobber ? "skip" : timestamping ? "update" : undefined,
    createFolders: flags["create-dirs"],
    headers: headersOf(flags),
    segments: read(
      "segments",
      (f, text) => parseCount(f, text, 1, MAX_SEGMENTS),
    ),
    headersTimeout: read("headers-timeout", parseLimit),
    idleTimeout: read("idle-timeout", parseLimit),
    timeout: read("timeout", parseLimit),
    retry: read("retries", parseCount),
    retryFor: read("retry-for", parseRetryFor),
    minSpeed: read("min-speed", parseSize),
    rate: read("rate", parseSize) || Infinity,
    maxBytes: read("max-bytes", parseSize),
    keepPartial: !flags["no-keep-partial"],
  };
}

/** What is wrong with these flags together, if anything. */
function conflictIn(flags: Flags, get: GetArguments): string | undefined {
  const { urls, lists, isBatch, json, options: { path, ifExists } } = get;
  const isStdout = path === "-";
  const conflicts: [unknown, string][] = [
    [urls.length + lists.length === 0, "get needs a URL, or -i FILE"],
    [
      lists.some((list) => /^https?:\/\//i.test(list)),
      "-i needs a file that lists URLs, not a URL; use -v to see the headers",
    ],
    [path === "", "-o needs a path"],
    [isStdout && json, "--json and -o - cannot share standard output"],
    [isStdout && isBatch, "-o - takes one URL; several need a folder"],
    [isStdout && ifExists, "--no-clobber and -N need a file, not -o -"],
    [
      flags["no-clobber"] && flags.timestamping,
      "--no-clobber and -N exclude each other",
    ],
    [
      isBatch && (flags.checksum ?? flags.mirror),
      "--checksum and --mirror belong to one file, and so take one URL",
    ],
  ];
  return conflicts.find(([holds]) => holds)?.[1];
}

function parse(args: string[]): GetArguments {
  const { flags, operands } = parseFlags(args, FLAGS);
  const { "input-file": lists = [], jobs, proxy } = flags;
  const get = {
    urls: operands.map(httpUrl),
    lists,
    isBatch: operands.length > 1 || lists.length > 0,
    jobs: jobs === undefined ? jobs : parseCount("-j", jobs, 1),
    options: optionsOf(flags),
    caFile: flags.cacert,
    proxy: proxy === undefined ? proxy : proxyUrl(proxy),
    quiet: !!(flags.quiet ?? flags.silent),
    verbose: !!flags.verbose,
    json: !!flags.json,
  };
  const conflict = conflictIn(flags, get);
  if (conflict) throw new UsageError(conflict);
  return get;
}

/** Throws a `UsageError` for anything that is wrong with `args`. */
export function parseGet(args: string[]): GetArguments {
  try {
    return parse(args);
  } catch (error) {
    if (error instanceof TypeError) throw new UsageError(error.message);
    const [, flag] = /^Unknown option '(.+?)'/.exec((error as Error).message) ??
      [];
    const hint = flag && hintFor(flag, args);
    throw hint ? new UsageError(hint) : error;
  }
}
