import { runDownload } from "./run_download.ts";
import type { DownloadOptions, DownloadResult, DownloadUrl } from "./types.ts";

export type * from "./types.ts";

/**
 * Downloads a URL to a file, through stalls, cuts and crashes, and never joins
 * two versions of it.
 *
 * The bytes go to `PATH.part`, which gets the final name only when it is whole,
 * verified and synced. After a failure, an abort or a kill, the next call with
 * the same URL and path resumes from there. A second download to the same path
 * is refused with `Deno.errors.Busy` while the first runs.
 *
 * @example Download through a cut connection
 * ```ts
 * import { download } from "@sluice/io/http";
 * import { serveFaults } from "@sluice/io/testing";
 * import { assertEquals } from "@std/assert";
 *
 * await using server = serveFaults({
 *   body: new Uint8Array(500_000),
 *   faults: [{ at: 200_000, effect: "close" }],
 * });
 * const folder = await Deno.makeTempDir();
 * const result = await download(server.url, { path: `${folder}/data.bin` });
 * assertEquals([result.size, result.attempts], [500_000, 2]);
 * await Deno.remove(folder, { recursive: true });
 * ```
 *
 * @param url What to download, or a function that gives a fresh link to it.
 * @param options Where to, and how.
 * @returns The path, the size and what it took.
 */
export function download(
  url: DownloadUrl,
  options: DownloadOptions = {},
): Promise<DownloadResult> {
  return runDownload(url, options);
}
