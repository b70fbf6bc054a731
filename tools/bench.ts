/** Runs `bench/NAME_bench.ts` for each name given, or all of them. */

import peers from "../bench/peers.json" with { type: "json" };
import { writeImportMap } from "./import_map.ts";
import { deno, projectFiles } from "./project.ts";

async function main(names: string[]): Promise<boolean> {
  using map = await writeImportMap(peers.imports);
  const scripts = names.length > 0
    ? names.map((name) => `bench/${name}_bench.ts`)
    : projectFiles("bench/").filter((path) => path.endsWith("_bench.ts"));
  let success = true;
  for (const script of scripts) {
    const args = ["run", "--allow-all", `--import-map=${map.path}`, script];
    if (!await deno(args, { SLUICE_IMPORT_MAP: map.path })) success = false;
  }
  return success;
}

Deno.exit(await main(Deno.args) ? 0 : 1);
