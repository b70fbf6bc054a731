/** Faults as they are typed: `EFFECT[:VALUE[,VALUE]][@MOMENT]`, joined by `+`. */

import type { Fault, FaultRoute, Moment } from "../../../testing/mod.ts";
import { UsageError } from "../../command.ts";
import { parseCount, parseDuration, parseSize } from "../../units.ts";

type Parser = (label: string, text: string) => unknown;

const word: Parser = (_label, text) => text;
const signedSize: Parser = (label, text) =>
  text.startsWith("-")
    ? 0 - parseSize(label, text.slice(1))
    : parseSize(label, text.replace(/^\+/, ""));

const errorCode: Parser = (label, text) =>
  /^\d/.test(text)
    ? parseCount(label, text)
    : text.toUpperCase().replaceAll("-", "_");
const contentRange: Parser = (label, text) => {
  if (text === "bare") return false;
  throw new UsageError(`${label} takes no value but "bare"`);
};

/** Each effect's values in order, and an example if the first is required. */
const EFFECTS: Record<Fault["effect"], [Record<string, Parser>, string?]> = {
  "stall": [{ ms: parseDuration }],
  "blackhole": [{ ms: parseDuration }],
  "close": [{}],
  "reset": [{}],
  "half-close": [{ side: word }],
  "refuse": [{ ms: parseDuration }],
  "stall-connect": [{ ms: parseDuration }],
  "latency": [{ ms: parseDuration, jitter: parseDuration }, "200ms"],
  "throttle": [{ rate: parseSize }, "100K"],
  "slice": [{ size: parseSize }, "1"],
  "garbage": [{ body: word }],
  "bad-chunk": [{}],
  "fail-handshake": [{}],
  "flip": [{}],
  "reset-stream": [{ code: errorCode }],
  "goaway": [{ code: errorCode }],
  "status": [{ status: parseCount, retryAfter: word }, "503"],
  "ignore-range": [{}],
  "shift-range": [{ by: signedSize }, "-10"],
  "short-range": [{ length: parseSize }, "1K"],
  "replace": [{ body: word }, "FILE"],
  "validators": [{ etag: word, lastModified: word }, "weak,none"],
  "length": [{ by: signedSize }, "10"],
  "range-as-200": [{ contentRange }],
  "length-with-chunks": [{}],
  "no-length": [{ framing: word }],
  "page": [{ body: word }],
};

/** The effects whose last value may be a direction. */
const DIRECTED = ["stall", "blackhole", "latency", "throttle", "slice"];
const DIRECTION = /(?:^|,)(up|down)$/;

function parseMoment(text: string): unknown {
  if (text.startsWith("upload:")) {
    return { upload: parseSize("@upload", text.slice("upload:".length)) };
  }
  if (!/^\d/.test(text)) return text;
  return text.endsWith("s")
    ? { ms: parseDuration("@", text) }
    : parseSize("@", text);
}

function formatMoment(at: Moment): string {
  if (typeof at !== "object") return String(at);
  return "ms" in at ? `${at.ms}ms` : `upload:${at.upload}`;
}

function parseFault(text: string): Fault {
  const [, effect = "", given, moment] =
    /^([^:@]*)(?::(.*?))?(?:@([^@/\\]*))?$/s.exec(text) ?? [];
  if (!Object.hasOwn(EFFECTS, effect)) {
    throw new UsageError(`"${text}" does not start with the name of an effect`);
  }
  const [parsers, example] = EFFECTS[effect as Fault["effect"]];
  const names = Object.keys(parsers);
  const direction = DIRECTED.includes(effect) &&
    DIRECTION.exec(given ?? "")?.[1];
  const values = direction ? given!.replace(DIRECTION, "") : given;
  if (example && !values) {
    throw new UsageError(`${effect} needs a value, as in ${effect}:${example}`);
  }
  if (values !== undefined && names.length === 0) {
    throw new UsageError(`${effect} takes no value`);
  }
  const fault: Record<string, unknown> = { effect };
  const parts = values?.split(",") ?? [];
  for (const [index, name] of names.entries()) {
    // The last value keeps its commas, which a date or a path may have.
    const last = index === names.length - 1;
    const value = last ? parts.slice(index).join() : parts[index];
    if (value) fault[name] = parsers[name]!(effect, value);
  }
  if (direction) fault.direction = direction;
  if (moment !== undefined) fault.at = parseMoment(moment);
  return fault as Fault;
}

/**
 * The faults of one request. Only their form is checked here. A `body` is still
 * the path of a file.
 */
export function parseEntry(text: string): Fault[] {
  if (text === "none") return [];
  const beforeEffect = `\\+(?=(?:${Object.keys(EFFECTS).join("|")})\\b)`;
  return text.split(new RegExp(beforeEffect)).map(parseFault);
}

/** An entry, and the requests that it is tied to if it is. */
export interface RoutedEntry {
  route: FaultRoute | undefined;
  faults: Fault[];
}

/** Reads `[METHOD] [/PATH] FAULT`. */
export function parseRoutedEntry(text: string): RoutedEntry {
  const [, method, path, entry = ""] =
    /^(?:([A-Z][A-Z-]*) +)?(?:(\/\S*) +)?(.*)$/s.exec(text)!;
  const route = method || path ? { method, path } : undefined;
  return { route, faults: parseEntry(entry) };
}

/** The opposite of `parseEntry`, in bytes and milliseconds, for a log. */
export function formatEntry(faults: readonly Fault[]): string {
  return faults.map(({ effect, at, ...given }) => {
    const values = Object.keys(EFFECTS[effect][0]).map((name) => {
      const value = (given as Record<string, unknown>)[name];
      if (value === undefined || name === "body") return "";
      if (name === "contentRange") return value ? "" : "bare";
      return name === "ms" || name === "jitter" ? `${value}ms` : value;
    });
    const direction = "direction" in given ? given.direction : undefined;
    const all = direction ? [...values.filter(Boolean), direction] : values;
    return `${effect}:${all.join()}`.replace(/[:,]+$/, "") +
      (at === undefined ? "" : `@${formatMoment(at)}`);
  }).join("+") || "none";
}
