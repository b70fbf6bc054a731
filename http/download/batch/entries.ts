/** Turns the arguments of `downloadAll` into those of each download. */

import { checkPath, inFolder } from "../../../copy/fs/primitives/paths.ts";
import { describe, hasMethod } from "../../../io/checks/check.ts";
import { isAbsolute } from "../../../io/platform/path.ts";
import { parseHeaders } from "../../client/request.ts";
import type { DownloadOptions, DownloadUrl } from "../types.ts";
import type { DownloadAllOptions, DownloadEntry } from "./types.ts";

/** The arguments of one download. */
export interface Task {
  index: number;
  url: DownloadUrl;
  options: DownloadOptions & { path: string };
  /** An earlier task that asks for the very same. */
  original: Task | undefined;
  /** The later ones that do. */
  copies: Task[];
}

function isUrl(value: unknown): value is DownloadUrl {
  return typeof value === "string" || typeof value === "function" ||
    value instanceof URL;
}

function toEntry(item: unknown, index: number): DownloadEntry {
  if (isUrl(item)) return { url: item };
  if (isUrl((item as DownloadEntry | null)?.url)) return item as DownloadEntry;
  throw new TypeError(
    `downloads[${index}] must be a URL or have a url, not ${describe(item)}`,
  );
}

function optionsOf(
  { url: _, ...own }: DownloadEntry,
  shared: DownloadOptions,
  folder: string | undefined,
): Task["options"] {
  const given = own.path === undefined ? "" : checkPath("path", own.path);
  // The slash at the end keeps a missing folder from being taken for a file.
  const path = folder === undefined || (given && isAbsolute(given))
    ? given || "."
    : inFolder(folder, given);
  let headers = shared.headers as Headers;
  if (own.headers !== undefined) {
    headers = new Headers(headers);
    parseHeaders(own.headers).forEach((value, name) =>
      headers.set(name, value)
    );
  }
  const set = Object.entries(own).filter(([, value]) => value !== undefined);
  return { ...shared, ...Object.fromEntries(set), path, headers };
}

/** What two tasks have in common if one can stand for the other. */
function identityOf({ url, options }: Task): string | undefined {
  if (typeof url === "function" || options.mirrors?.length) return undefined;
  const { path, checksum, ifExists, maxBytes } = options;
  const href = URL.canParse(url) ? new URL(url).href.replace(/#.*/s, "") : url;
  const headers = [...options.headers as Headers];
  return JSON.stringify(
    [href, path, checksum, ifExists, maxBytes, headers],
  );
}

/** Throws for a list or options of the wrong shape. */
export function tasksOf(
  downloads: Iterable<DownloadUrl | DownloadEntry>,
  options: DownloadAllOptions,
): Task[] {
  if (typeof downloads === "string" || !hasMethod(downloads, Symbol.iterator)) {
    throw new TypeError(
      `downloads must be a list of URLs or entries, not ${describe(downloads)}`,
    );
  }
  for (const name of ["checksum", "mirrors", "sink"] as const) {
    if ((options as DownloadOptions)[name] === undefined) continue;
    throw new TypeError(`${name} belongs to one file, not to the list`);
  }
  const { path, concurrency: _, onSettled: __, ...rest } = options;
  const headers = parseHeaders(rest.headers);
  const shared = { ...rest, headers, rate: undefined, onProgress: undefined };
  const folder = path === undefined ? path : checkPath("path", path);
  const seen = new Map<string, Task>();
  return Array.from(downloads, (item, index) => {
    const entry = toEntry(item, index);
    const task: Task = {
      index,
      url: entry.url,
      options: optionsOf(entry, shared, folder),
      original: undefined,
      copies: [],
    };
    const identity = identityOf(task);
    if (identity === undefined) return task;
    task.original = seen.get(identity);
    if (task.original) task.original.copies.push(task);
    else seen.set(identity, task);
    return task;
  });
}
