/** Runs the checks in a page of the host, and posts the results to it. */

import { CLIENT_CHECKS } from "../checks/client.js";
import { STREAM_CHECKS } from "../checks/streams.js";
import { runCheck } from "../checks/tools.js";

const all = { ...STREAM_CHECKS, ...CLIENT_CHECKS };
const results = {};
for (const [name, check] of Object.entries(all)) {
  results[name] = await runCheck(check, "/", "Chromium");
}
await fetch("/results", { method: "POST", body: JSON.stringify(results) });
