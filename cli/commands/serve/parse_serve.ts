/** The command line of `sluice serve`. */

import { readAll } from "../../../copy/transfer/read_all.ts";
import { LimitError } from "../../../io/errors.ts";
import type { FaultServerOptions } from "../../../testing/mod.ts";
import { parseFlags, UsageError } from "../../command.ts";
import { parseCount } from "../../units.ts";
import { parseRoutedEntry, type RoutedEntry } from "./notation.ts";

export const HELP = `
  PATH                     a folder to serve, or a file to serve at every path
      --target [HOST:]PORT stand in front of this TCP server instead
  -f, --fault FAULT        the fault of the next request; may be repeated
      --always FAULT       the fault of every request; one for each method and path
      --seed N             pick at random from the --fault list or a built-in mix
  -p, --port N             the port to listen on (a free one)
      --host ADDRESS       the address to listen on (127.0.0.1)
      --cert FILE          a PEM certificate chain; with --key, it turns TLS on
      --key FILE           the certificate's PEM private key
  -H, --header 'Name: v'   add a header to the responses; may be repeated
      --control PORT       take commands on this loopback port; 0 picks a free one
      --json               print the URLs and the records as lines of JSON
  -q, --quiet              do not log requests and connections

A FAULT is EFFECT[@MOMENT], several of those joined by +, or none. A method, a
path or both in front tie it to those requests: 'POST /api/* reset@upload:1K'.

  Effects  stall[:D]  blackhole[:D]  latency:D[,JITTER]  throttle:SIZE
           slice:SIZE, each with up or down as a last value for one direction
           close  reset  half-close[:write|read]  refuse[:D]  stall-connect[:D]
           garbage[:FILE]  bad-chunk  fail-handshake
           flip  reset-stream[:CODE]  goaway[:CODE], such as CANCEL or 8
           status:CODE[,RETRY-AFTER]  ignore-range  shift-range:[-]SIZE
           short-range:SIZE  replace:FILE  length:[-]SIZE  page[:FILE]
           range-as-200[:bare]  length-with-chunks  no-length[:chunked|close]
           validators:ETAG[,LAST-MODIFIED], each strong, weak or none
  Moments  accept, request, upload:SIZE, headers (the default), a SIZE into the
           body, response, or a time in s or ms after the request
  Control  POST /blackhole or any other connection effect, POST /heal,
           POST /lift/EFFECT, POST /faults with a FAULT on each line,
           GET /requests, GET /connections

Durations are like 30, 30s or 500ms; sizes are like 1500, 1.5M or 10MiB. The URL
goes to stdout once the server listens, and it runs until it is interrupted.

  sluice serve big.iso -f stall:2s@1M -f reset@5M -f status:503,1`.slice(1);

const TEXT = { type: "string" } as const;

const FLAGS = {
  target: TEXT,
  fault: { ...TEXT, short: "f", multiple: true },
  always: { ...TEXT, multiple: true },
  seed: TEXT,
  port: { ...TEXT, short: "p" },
  host: TEXT,
  cert: TEXT,
  key: TEXT,
  header: { ...TEXT, short: "H", multiple: true },
  control: TEXT,
  json: { type: "boolean" },
  quiet: { type: "boolean", short: "q" },
} as const;

/** What `sluice serve` has been asked to do. */
export interface ServeArguments {
  options: FaultServerOptions;
  control: number | undefined;
  json: boolean;
  quiet: boolean;
}

function cannotRead(path: string, error: Error): never {
  const why = error instanceof LimitError
    ? "it is too large to hold in memory; serve its folder instead"
    : error.message.replace(/ \(os error.*/s, "");
  throw new Error(`Cannot read ${path}: ${why}`, { cause: error });
}

async function load(path: string, signal: AbortSignal): Promise<Uint8Array> {
  try {
    const file = await Deno.open(path);
    const content = await readAll(file, { signal });
    file.close();
    return content;
  } catch (error) {
    return cannotRead(path, error as Error);
  }
}

async function contentOf(
  path: string,
  signal: AbortSignal,
): Promise<FaultServerOptions> {
  const info = await Deno.stat(path).catch((error) => cannotRead(path, error));
  return info.isDirectory ? { root: path } : { body: await load(path, signal) };
}

function parseTarget(text: string): FaultServerOptions["target"] {
  const colon = text.lastIndexOf(":");
  const port = parseCount("--target's port", text.slice(colon + 1), 1, 65535);
  return { hostname: colon > 0 ? text.slice(0, colon) : undefined, port };
}

function parseHeaders(lines: string[]): Headers {
  const headers = new Headers();
  for (const line of lines) {
    const [, name = "", value = ""] = /^([^:]*):(.*)$/s.exec(line) ?? [];
    // A header is bytes, and what is typed goes out as its UTF-8.
    const bytes = new TextEncoder().encode(value);
    try {
      headers.append(name.trim(), String.fromCharCode(...bytes));
    } catch {
      throw new UsageError("-H needs a header like 'Name: value'");
    }
  }
  return headers;
}

/** Makes one script of the entries for each method and path, and one of the rest. */
function scriptsOf(
  once: RoutedEntry[],
  always: RoutedEntry[],
  seed: number | undefined,
): Pick<FaultServerOptions, "faults" | "seed" | "routes"> {
  const groups = [
    ...Map.groupBy(
      [...once, ...always],
      ({ route }) => JSON.stringify(route),
    ).values(),
  ];
  if (groups.length === 0) return { seed };
  const scripts = groups.map((group) => {
    const endless = group.some((entry) => always.includes(entry));
    if (endless && (group.length > 1 || (seed !== undefined && !once.length))) {
      throw new UsageError(
        "--always cannot go with --fault, --seed or another --always for the same requests",
      );
    }
    const faults = group.map((entry) => entry.faults);
    // Any seed picks the only entry every time.
    return { route: group[0]!.route, faults, seed: endless ? 0 : seed };
  });
  const rest = scripts.find(({ route }) => !route);
  return {
    faults: rest?.faults,
    seed: rest?.seed,
    routes: scripts.filter((script) => script !== rest)
      .map(({ route, ...script }) => ({ ...route, ...script })),
  };
}

/** Reads the command line, and the files that it names. */
export async function parseServe(
  args: string[],
  signal: AbortSignal,
): Promise<ServeArguments> {
  const { flags, operands } = parseFlags(args, FLAGS);
  const { target, json = false, quiet = false } = flags;
  if (operands.length !== (target === undefined ? 1 : 0)) {
    throw new UsageError("serve needs one file, one folder or a --target");
  }
  if ((flags.cert === undefined) !== (flags.key === undefined)) {
    throw new UsageError("--cert and --key go together");
  }
  const count = (name: "seed" | "port" | "control", max?: number) => {
    const text = flags[name];
    return text === undefined ? text : parseCount(`--${name}`, text, 0, max);
  };
  const control = count("control", 65535);
  const once = flags.fault?.map(parseRoutedEntry) ?? [];
  const always = flags.always?.map(parseRoutedEntry) ?? [];
  const options: FaultServerOptions = {
    target: target === undefined ? undefined : parseTarget(target),
    ...scriptsOf(once, always, count("seed")),
    port: count("port", 65535),
    hostname: flags.host,
    headers: flags.header && parseHeaders(flags.header),
  };

  for (const path of operands) {
    Object.assign(options, await contentOf(path, signal));
  }
  for (const fault of [...once, ...always].flatMap(({ faults }) => faults)) {
    if (!("body" in fault)) continue;
    fault.body = await load(fault.body as string, signal);
  }
  for (const name of ["cert", "key"] as const) {
    const path = flags[name];
    if (path === undefined) continue;
    options[name] = new TextDecoder().decode(await load(path, signal));
  }
  return { options, control, json, quiet };
}
