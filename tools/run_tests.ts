/**
 * Runs the tests and the examples in the docs: those under the paths given, or
 * all but the slow suites. Flags go to `deno test`, with `=` before a value:
 * `--filter=resume`.
 */

import { relative, resolve, sep } from "node:path";
import { writeImportMap } from "./import_map.ts";
import { deno, projectFiles, ROOT } from "./project.ts";
import { writeSuites } from "./suites.ts";

/** More than a small machine has cores, since many tests wait for a socket. */
const JOBS = Math.max(navigator.hardwareConcurrency, 3);

/** These need other people's programs, and have tasks of their own. */
const SLOW_SUITES = /^tests\/(integration|runtimes)\//;

function occurrences(text: string, pattern: RegExp): number {
  return text.match(pattern)?.length ?? 0;
}

function filesUnder(given: string): string[] {
  const path = relative(ROOT, resolve(given)).replaceAll(sep, "/");
  const files = projectFiles()
    .filter((file) => !path || `${file}/`.startsWith(`${path}/`));
  if (files.length === 0) {
    throw new Error(`Cannot test ${given}: it is not here`);
  }
  return files;
}

async function main(args: string[], folder: string): Promise<boolean> {
  const rest = args.includes("--") ? args.splice(args.indexOf("--")) : [];
  const flags = args.filter((arg) => arg.startsWith("-"));
  const paths = args.filter((arg) => !arg.startsWith("-"));
  const files = paths.length > 0
    ? [...new Set(paths.flatMap(filesUnder))]
    : projectFiles().filter((path) => !SLOW_SUITES.test(path));

  using map = await writeImportMap();
  const skipped = files.filter((path) =>
    path.endsWith("_test.ts") &&
    map.missing.some((name) =>
      Deno.readTextFileSync(ROOT + path).includes(`from "${name}`)
    )
  );
  const report = `${folder}/report.xml`;
  const success = await deno([
    "test",
    "--allow-all",
    "--no-check",
    "--parallel",
    "--sanitize-ops",
    "--sanitize-resources",
    "--v8-flags=--expose-gc",
    `--import-map=${map.path}`,
    `--junit-path=${report}`,
    ...flags,
    ...writeSuites(files.filter((path) => !skipped.includes(path)), folder)
      // The slowest, which install and download, start first that way.
      .reverse(),
    ...rest,
  ], { SLUICE_IMPORT_MAP: map.path, DENO_JOBS: String(JOBS) });
  const xml = await Deno.readTextFile(report).catch(() => "");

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

const folder = await Deno.makeTempDir({ prefix: "sluice-tests-" });
try {
  Deno.exitCode = await main([...Deno.args], folder) ? 0 : 1;
} finally {
  await Deno.remove(folder, { recursive: true });
}
