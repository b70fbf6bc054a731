/**
 * Downloads a gzipped log, verifies it, and counts its lines.
 *
 *     deno task count-log URL sha256:HEX [FOLDER]
 */

import { countLines } from "@sluice/io/boundary";
import { decompress } from "@sluice/io/copy";
import { download } from "@sluice/io/http";

const [url, checksum, folder] = Deno.args;
if (!url || !checksum) throw new Error("Give a URL and its checksum");

const { path } = await download(url, { path: folder, checksum });
await using log = decompress(await Deno.open(path));
console.log(`${path}: ${await countLines(log)} lines`);
