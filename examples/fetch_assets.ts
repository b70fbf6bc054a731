/**
 * Fetches the files that a project needs, each verified. Run it as often as you
 * like: a file that is there already costs no request.
 *
 *     deno task assets LIST.json [FOLDER]
 *
 * The list is like `[{ "url": "https://…", "path": "a/b.bin", "checksum": "…" }]`.
 */

import { downloadAll, type DownloadEntry } from "@sluice/io/http";

const [list, folder = "assets"] = Deno.args;
if (!list) throw new Error("Give the JSON file that lists the downloads");
const files: DownloadEntry[] = JSON.parse(await Deno.readTextFile(list));

await downloadAll(files, {
  path: folder,
  createFolders: true,
  onSettled(outcome) {
    if (outcome.status === "rejected") return;
    const { path, skipped } = outcome.value;
    console.log(`${skipped ? "Have" : "Fetched"} ${path}`);
  },
});
