/**
 * The `sluice` command. Run this module; it exports nothing.
 *
 * ```sh
 * deno run --allow-net --allow-read --allow-write jsr:@sluice/io/cli --help
 * ```
 *
 * @module
 */

import { main } from "./main.ts";

if (!("Deno" in globalThis)) {
  throw new TypeError("Cannot run sluice in this runtime: it needs Deno");
}
if (import.meta.main) Deno.exit(await main(Deno.args));
