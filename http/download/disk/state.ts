/** The state file beside a partial download. docs/download.md has its format. */

import { fs, lookUp, type OpenOptions } from "../../../io/platform/fs.ts";
import { noop } from "../../../io/time/scheduling.ts";
import { MiB } from "../../../io/chunks/bytes.ts";
import type { Range } from "../../rules/content.ts";
import type { FileVersion } from "../file_version.ts";
import { safeName } from "../names/file_name.ts";
import { type Checksum, HEX_LENGTHS } from "../verify/checksum.ts";
import { DRAFT_SUFFIX } from "./partial_names.ts";
import type { Provenance } from "./provenance.ts";

const FORMAT = "sluice-download";
const TEXTS = [
  "etag",
  "lastModified",
  "validator",
  "encoding",
  "digest",
  "nameHash",
] as const;

/** What a partial file holds. */
export interface State extends Provenance {
  /** The name that the server or the URL has given the file. */
  name?: string | undefined;
  version: FileVersion;
  /** The bytes that are on disk. */
  ranges: Range[];
  /** The SHA-256 of the ends of those ranges, which ties state to file. */
  sampleHash: string;
}

export function formatState(state: State): string {
  const { urlHash, version, ranges, sampleHash } = state;
  return JSON.stringify({
    format: FORMAT,
    formatVersion: 1,
    urlHash,
    unsignedUrlHash: state.unsignedUrlHash,
    mirrorOf: state.mirrorOf,
    checksum: state.checksum,
    name: state.name,
    size: version.size ?? null,
    ...Object.fromEntries(TEXTS.map((key) => [key, version[key] ?? null])),
    type: version.type,
    storeDigest: version.storeDigest,
    ranges: ranges.map(({ start, end }) => [start, end]),
    sampleHash,
  }) + "\n";
}

function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

function isHeaderValue(value: unknown): boolean {
  return typeof value === "string" && /^[\t -~\x80-\xff]+$/.test(value);
}

function isChecksum(value: Partial<Checksum> | null): boolean {
  const { algorithm = "", hex, source } = value ?? {};
  return isHeaderValue(source) && typeof hex === "string" &&
    /^[\da-f]+$/.test(hex) && hex.length === HEX_LENGTHS[algorithm];
}

function parseRanges(pairs: unknown, size: number): Range[] | undefined {
  if (!Array.isArray(pairs)) return undefined;
  const ranges: Range[] = [];
  for (const pair of pairs) {
    const [start, end] = Array.isArray(pair) ? pair : [];
    const fits = isCount(start) && isCount(end) && start < end && end <= size &&
      start > (ranges.at(-1)?.end ?? -1);
    if (!fits) return undefined;
    ranges.push({ start, end });
  }
  return ranges;
}

/** The state in `text`, unless it is torn or not of a format that we know. */
export function parseState(text: string): State | undefined {
  let json;
  try {
    json = JSON.parse(text.trim());
  } catch {
    return undefined;
  }
  if (json?.format !== FORMAT || json.formatVersion !== 1) return undefined;
  const { urlHash, sampleHash, size, type, storeDigest } = json;
  const { unsignedUrlHash, mirrorOf, checksum, name } = json;
  const ranges = parseRanges(json.ranges, size ?? Infinity);
  const isValid = typeof urlHash === "string" &&
    typeof sampleHash === "string" && (size === null || isCount(size)) &&
    TEXTS.every((key) => json[key] === null || isHeaderValue(json[key])) &&
    [type, unsignedUrlHash, mirrorOf, checksum]
      .every((text) => text === undefined || isHeaderValue(text)) &&
    (name === undefined || (name !== "" && name === safeName(`${name}`))) &&
    (storeDigest === undefined || isChecksum(storeDigest));
  if (!ranges || !isValid) return undefined;
  const version = Object.fromEntries(
    ["size", "type", "storeDigest", ...TEXTS].map((
      key,
    ) => [key, json[key] ?? undefined]),
  ) as unknown as FileVersion;
  return {
    urlHash,
    unsignedUrlHash,
    mirrorOf,
    checksum,
    name,
    version,
    ranges,
    sampleHash,
  };
}

/** The state at `path`, or why there is none. */
export async function readState(
  path: string,
): Promise<State | "missing" | "torn"> {
  const info = await lookUp(path);
  if (!info) return "missing";
  if (!info.isFile || info.size > MiB) return "torn";
  return parseState(await fs().readTextFile(path).catch(() => "")) ?? "torn";
}

async function writeSynced(
  path: string,
  bytes: Uint8Array,
  options: OpenOptions,
): Promise<void> {
  const file = await fs().open(path, { write: true, ...options });
  try {
    for (let done = 0; done < bytes.length;) {
      done += await file.write(bytes.subarray(done));
    }
    await file.truncate(bytes.length);
    await file.syncData();
  } finally {
    file.close();
  }
}

/** Replaces the state at `path`, so that it is the old one or the new one. */
export async function writeState(
  path: string,
  state: State,
  mode: number,
): Promise<void> {
  const bytes = new TextEncoder().encode(formatState(state));
  const draft = path + DRAFT_SUFFIX;
  try {
    await fs().remove(draft).catch(noop);
    await writeSynced(draft, bytes, { createNew: true, mode });
    await fs().rename(draft, path);
  } catch (error) {
    await fs().remove(draft).catch(noop);
    if (!(await lookUp(path))?.isFile) throw error;
    // A full disk has no room for a draft, but the old file has its block.
    await writeSynced(path, bytes, {});
  }
}

export async function removeState(path: string): Promise<void> {
  await fs().remove(path).catch(noop);
  await fs().remove(path + DRAFT_SUFFIX).catch(noop);
}
