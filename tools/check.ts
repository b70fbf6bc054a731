/** Runs every check that needs no test run: format, lint, types and docs. */

import { deno, ENTRIES, sourceFiles } from "./project.ts";

const CHECKS = [
  ["fmt", "--check"],
  ["lint"],
  ["check", "--quiet", ...sourceFiles()],
  ["doc", "--lint", ...ENTRIES],
  ["publish", "--dry-run", "--allow-dirty", "--quiet"],
];

let failed = false;
for (const args of CHECKS) {
  console.log(`deno ${args[0]}`);
  if (!await deno(args)) failed = true;
}
Deno.exit(failed ? 1 : 0);
