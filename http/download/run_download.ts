import { checkPath } from "../../copy/fs/primitives/paths.ts";
import { checkOptions } from "../../io/checks/check.ts";
import { hasSystem } from "../../io/platform/runtime.ts";
import type { BatchLink } from "./batch/link.ts";
import { DownloadContext } from "./context.ts";
import { Failover } from "./sources/failover.ts";
import { downloadToPath } from "./to_path.ts";
import { downloadToSink } from "./to_sink.ts";
import type { DownloadOptions, DownloadResult, DownloadUrl } from "./types.ts";

/** One download, alone or as part of a batch. */
export async function runDownload(
  url: DownloadUrl,
  options: DownloadOptions,
  batch?: BatchLink,
): Promise<DownloadResult> {
  checkOptions(options);
  const { sink } = options;
  if (sink === undefined && !hasSystem()) {
    throw new TypeError(
      "Cannot download to a file in this runtime: it has no file system; pass a sink, or use Deno, Node or Bun",
    );
  }
  const path = checkPath("path", options.path ?? ".");
  const context = new DownloadContext(options, batch);
  return await context.run(() => {
    const failover = new Failover(url, context);
    return sink === undefined
      ? downloadToPath(context, failover, path)
      : downloadToSink(context, failover, { sink, path: "", close: false });
  });
}
