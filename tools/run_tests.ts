/**
 * Runs the tests and the examples in the docs. Arguments go to `deno test`;
 * give a flag its value with `=`, as in `--filter=resume`.
 */

import { writeImportMap } from "./import_map.ts";
import { deno, projectFiles, ROOT } from "./project.ts";

function occurrences(text: string, pattern: RegExp): number {
  return text.match(pattern)?.length ?? 0;
}

async function main(args: string[]): Promise<boolean> {
  using map = await writeImportMap();
  const skipped = projectFiles().filter((path) =>
    path.endsWith("_test.ts") &&
    map.missing.some((name) =>
      Deno.readTextFileSync(ROOT + path).includes(`from "${name}`)
    )
  );
  const report = await Deno.makeTempFile({ suffix: ".xml" });
  const success = await deno([
    "test",
    "--allow-all",
    "--doc",
    "--no-check",
    "--parallel",
    "--sanitize-ops",
    "--sanitize-resources",
    "--v8-flags=--expose-gc",
    `--import-map=${map.path}`,
    `--junit-path=${report}`,
    `--ignore=${["bench", "dist", "coverage", ...skipped].join(",")}`,
    ...args,
  ], { SLUICE_IMPORT_MAP: map.path });
  const xml = await Deno.readTextFile(report);
  await Deno.remove(report);

  for (const path of skipped) {
    console.log(`Skipped ${path}: it needs ${map.missing.join(", ")}`);
  }
  const failed = occurrences(xml, /<(failure|error)\b/g);
  const ignored = occurrences(xml, /<skipped\b/g);
  const passed = occurrences(xml, /<testcase\b/g) - failed - ignored;
  // A module that does not load fails the run without failing a test.
  console.log(`${passed} passed, ${success ? failed : failed || 1} failed`);
  return success;
}

Deno.exit(await main(Deno.args) ? 0 : 1);
