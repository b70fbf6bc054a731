/** Runs every check in Deno, Node or Bun, and prints the results. */

import process from "node:process";
import { CLIENT_CHECKS } from "../checks/client.js";
import { STREAM_CHECKS } from "../checks/streams.js";
import { SYSTEM_CHECKS } from "../checks/system.js";
import { runCheck } from "../checks/tools.js";

const [host, runtime] = process.argv.slice(2);
const all = { ...STREAM_CHECKS, ...CLIENT_CHECKS, ...SYSTEM_CHECKS };
const results = {};
for (const [name, check] of Object.entries(all)) {
  results[name] = await runCheck(check, host, runtime);
}
// No exit follows, so that a timer or a socket that is left over shows.
console.log(JSON.stringify(results));
