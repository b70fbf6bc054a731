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

if (import.meta.main) Deno.exit(await main(Deno.args));
