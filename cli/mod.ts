/**
 * The `sluice` command. Run this module; it exports nothing.
 *
 * ```sh
 * deno run --allow-net --allow-read --allow-write --allow-env jsr:@sluice/io/cli --help
 * ```
 *
 * @module
 */

import { args, exit, isMain } from "../io/platform/process.ts";
import { main } from "./main.ts";

if (isMain(import.meta)) await exit(await main(args()));
