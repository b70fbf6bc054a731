/** The lines with which `sluice get` ends. */

import type {
  DownloadResult,
  DownloadStatus,
} from "../../http/download/types.ts";
import { withoutSignature } from "../../http/download/sources/signed_url.ts";
import { HttpError } from "../../io/errors.ts";
import type { TraceEvent } from "../../http/options/types.ts";
import { UnrelatedContentError } from "../../http/rules/failures.ts";
import { formatDuration, formatSize } from "../units.ts";

const SKIPPED = {
  checksum: "it has the checksum already",
  exists: "it exists",
  unchanged: "the server's file has not changed",
};

export function successLine(
  { path, size, resumed, skipped, encoding }: DownloadResult,
  { ms, checksum }: { ms: number; checksum?: string | undefined },
): string {
  if (skipped) {
    const isWrong = checksum && skipped === "exists";
    const but = isWrong ? ", but does NOT have the checksum" : "";
    return `Skipped ${path}: ${SKIPPED[skipped]}${but}`;
  }
  const what = path ? `Saved ${path}:` : "Wrote";
  return [
    `${what} ${formatSize(size)} in ${formatDuration(ms)}`,
    resumed && `${formatSize(resumed)} from an earlier run`,
    encoding && `still encoded with ${encoding}, as the server sent it`,
  ].filter(Boolean).join(", ");
}

/** The message of `error`, with the way out where the command has one. */
export function failureLine(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  const advice = error instanceof UnrelatedContentError
    ? "; if that is the file now, remove its .part file"
    : message.includes("trusted here")
    ? "; if you trust its issuer, pass --cacert FILE"
    : / the folder .*does not exist$/.test(message)
    ? "; --create-dirs creates it"
    : "";
  return `sluice: ${message}${advice}`;
}

/** Whether `error` is the refusal of a signed `url`, which has likely expired. */
export function hasExpired(url: URL | string, error: unknown): boolean {
  const { status } = [error, (error as Error | null)?.cause]
    .find((it) => it instanceof HttpError) ?? {};
  if (!/^(40[013]|410)$/.test(`${status}`)) return false;
  const link = new URL(url);
  return withoutSignature(link) !== link.origin + link.pathname + link.search;
}

/** What the downloads that have not finished leave for a later run, if anything. */
export function keptLine(
  unfinished: DownloadStatus[],
  needsFreshLink = false,
): string | undefined {
  const files = unfinished.filter(({ kept }) => kept > 0);
  const [first] = files;
  if (!first) return undefined;
  const size = formatSize(files.reduce((sum, { kept }) => sum + kept, 0));
  const what = files.length === 1 ? first.path : `${files.length} files`;
  const stuck = files.filter(({ cannotResume }) => cannotResume);
  const why = stuck[0]?.cannotResume;
  if (stuck.length === files.length) {
    return `Kept ${size} of ${what}, but the same command will restart: ${why}`;
  }
  const but = why ? ` all but ${stuck.length}` : "";
  const how = needsFreshLink ? " with a fresh link" : "";
  return `Kept ${size} of ${what}; run the same command${how} to resume${but}`;
}

/** A request or a response, as `curl -v` shows it. */
export function traceLines(event: TraceEvent): string[] {
  const [mark, first] = event.type === "request"
    ? [">", event.method]
    : ["<", event.status];
  return [
    `${mark} ${first} ${event.url}`,
    ...event.headers.map(([name, value]) => `${mark} ${name}: ${value}`),
  ];
}
