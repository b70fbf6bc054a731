import { download } from "../../http/download/download.ts";
import type { DownloadOptions } from "../../http/download/types.ts";
import { isErrorKind } from "../../io/platform/system_errors.ts";
import { stdout } from "../../io/platform/stdio.ts";
import { ReportedError } from "../command.ts";
import type { Status } from "../status/status.ts";
import type { GetArguments } from "./parse_get.ts";
import { failureLine, hasExpired, keptLine, successLine } from "./messages.ts";

/** `sluice get` of one URL. */
export async function getOne(
  { urls: [url], json }: GetArguments,
  options: DownloadOptions,
  status: Status,
): Promise<void> {
  const file = status.track();
  const to = options.path === "-" && { path: undefined, sink: stdout };
  let result;
  try {
    result = await download(url!, { ...options, ...file.options, ...to });
  } catch (error) {
    if (isErrorKind(error, "BrokenPipe")) throw error;
    const isAborted = options.signal?.aborted;
    if (!isAborted) status.warn(failureLine(error));
    const { cannotResume } = file.latest;
    const kept = keptLine([file.latest], hasExpired(url!, error));
    if (kept) status.say(kept);
    else if (isAborted && !to) status.say("Stopped, with nothing kept");
    else if (!isAborted && cannotResume && file.isUnfinished) {
      status.say(`It cannot be resumed: ${cannotResume}`);
    }
    throw new ReportedError();
  }
  const { checksum } = options;
  const line = successLine(result, { ms: file.elapsed, checksum });
  if (checksum && result.skipped === "exists") status.warn(line);
  else status.say(line);
  if (json) stdout.print(`${JSON.stringify(result)}\n`);
}
