import { downloadAll } from "../../http/download/download_all.ts";
import type {
  DownloadOptions,
  DownloadResult,
} from "../../http/download/types.ts";
import { safeUrl } from "../../http/rules/secrets.ts";
import { isErrorKind } from "../../io/platform/system_errors.ts";
import { stdout } from "../../io/platform/stdio.ts";
import { ReportedError } from "../command.ts";
import type { Status } from "../status/status.ts";
import { formatDuration, formatSize } from "../units.ts";
import type { GetArguments } from "./parse_get.ts";
import { failureLine, hasExpired, keptLine, successLine } from "./messages.ts";

type Outcome = PromiseSettledResult<DownloadResult>;

function jsonLine(index: number, url: string, outcome: Outcome): string {
  const fields = outcome.status === "fulfilled"
    ? outcome.value
    : { error: outcome.reason.message };
  return `${JSON.stringify({ index, url: safeUrl(url), ...fields })}\n`;
}

/** `sluice get` of several URLs, or of those in a list. */
export async function getMany(
  { urls: given, lists, jobs, json }: GetArguments,
  options: DownloadOptions,
  status: Status,
): Promise<void> {
  const signal = options.signal!;
  let urls = given.map(String);
  for (const list of lists) {
    const { readUrlList } = await import("./url_list.ts");
    urls = urls.concat(await readUrlList(list, signal));
  }
  const start = performance.now();
  const total = status.trackSeveral(urls.length);
  const files = urls.map(() => status.track());
  const counts = { saved: 0, skipped: 0, failed: 0 };
  let size = 0;
  let needsFreshLink = false;

  function onSettled(outcome: Outcome, index: number): void {
    const file = files[index]!;
    status.end(file);
    if (outcome.status === "rejected") {
      counts.failed++;
      needsFreshLink ||= hasExpired(urls[index]!, outcome.reason);
      status.warn(failureLine(outcome.reason));
    } else {
      const { value } = outcome;
      counts[value.skipped ? "skipped" : "saved"]++;
      if (!value.skipped) size += value.size;
      file.latest = { path: value.path, kept: 0 };
      status.say(successLine(value, { ms: file.elapsed }));
    }
    if (!json) return;
    status.clear();
    stdout.print(jsonLine(index, urls[index]!, outcome));
  }

  try {
    await downloadAll(
      urls.map((url, index) => ({ url, ...files[index]!.options })),
      { ...options, ...total, concurrency: jobs, onSettled },
    );
  } catch (error) {
    if (isErrorKind(error, "BrokenPipe")) throw error;
    if (!(error instanceof AggregateError) && !signal.aborted) {
      status.warn(failureLine(error));
      throw new ReportedError();
    }
  }
  const { saved, skipped, failed } = counts;
  status.say(
    [
      `Saved ${saved} of ${urls.length} files`,
      `${formatSize(size)} in ${formatDuration(performance.now() - start)}`,
      skipped && `${skipped} skipped`,
      failed && `${failed} failed`,
    ].filter(Boolean).join(", "),
  );
  const kept = keptLine(files.map(({ latest }) => latest), needsFreshLink);
  const advice = saved > 0 && !options.ifExists
    ? " (add --no-clobber to skip those that are saved)"
    : "";
  if (kept) status.say(kept + advice);
  if (failed > 0) throw new ReportedError();
}
