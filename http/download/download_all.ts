import { requireFiles } from "../../io/platform/runtime.ts";
import { Batch } from "./batch/batch.ts";
import type { DownloadAllOptions, DownloadEntry } from "./batch/types.ts";
import type { DownloadResult, DownloadUrl } from "./types.ts";

export type { DownloadAllOptions, DownloadEntry };

/**
 * Downloads many files, a few at a time, over one client.
 *
 * A failure does not stop the rest. When all have ended, any failures are thrown
 * together as an `AggregateError` that names them; `onSettled` is told of each
 * outcome as it comes. An abort rejects with the signal's reason, once the
 * downloads under way have saved what they have.
 *
 * An entry that is listed twice is fetched once. No file of the list replaces
 * another or passes for it: a name from the server gets a number, and where it
 * cannot (with a `path` of its own, or `ifExists`), the later entry fails.
 *
 * @example Fetch verified files, and nothing the second time
 * ```ts
 * import { downloadAll } from "@sluice/io/http";
 * import { serveFaults } from "@sluice/io/testing";
 * import { assertEquals } from "@std/assert";
 *
 * await using server = serveFaults({ body: "hello" });
 * const checksum = "md5:5d41402abc4b2a76b9719d911017c592";
 * const files = [
 *   { url: `${server.url}a`, path: "a.txt", checksum },
 *   { url: `${server.url}b`, path: "b.txt", checksum },
 * ];
 * const folder = await Deno.makeTempDir();
 * await downloadAll(files, { path: folder });
 * const again = await downloadAll(files, { path: folder });
 * await Deno.remove(folder, { recursive: true });
 * assertEquals(again.map(({ skipped }) => skipped), ["checksum", "checksum"]);
 * ```
 *
 * @param downloads URLs, or entries with options of their own.
 * @param options The folder, how many at once, and the options of every entry.
 * @returns The results, in the order of the list.
 */
export async function downloadAll(
  downloads: Iterable<DownloadUrl | DownloadEntry>,
  options: DownloadAllOptions = {},
): Promise<DownloadResult[]> {
  requireFiles("downloadAll");
  return await new Batch(downloads, options).run();
}
