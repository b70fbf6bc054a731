/** The fault server and the handler helpers on the oldest Deno that has them. */

import { assertEquals, assertMatch } from "@std/assert";
import { ROOT } from "../../tools/project.ts";
import { run } from "./_test_app.ts";
import { install } from "./install.ts";

/** The tests that need neither an RST nor a port that is freed at once. */
const TESTS = [
  "cli/commands/serve",
  "http/handlers/relay/gateway_test.ts",
  "http/handlers/upgrade_test.ts",
  "testing/faults",
  "testing/origin",
  "testing/proxy/codecs/websocket_test.ts",
  "testing/proxy/silence_test.ts",
  "testing/proxy/uploads_test.ts",
];

const RESET = `import { serveFaults } from "./testing/mod.ts";
  await using server = serveFaults({ body: "ab", faults: [{ at: 1, effect: "reset" }] });
  await (await fetch(server.url)).text().catch(() => {});
  console.log(server.requests[0].bytesSent, server.connections[0].ended);`;

const options = { cwd: ROOT, env: { NO_COLOR: "1" } };

Deno.test("the fault server runs on Deno 2.5.0", async () => {
  const deno = await install("Deno 2.5.0");
  const map = `--import-map=${Deno.env.get("SLUICE_IMPORT_MAP")}`;
  const test = [deno, "test", "-A", "--no-check", "--no-config", map, ...TESTS];
  assertMatch(await run(test, options), /\d{3} passed \| 0 failed/);
  const reset = await run([deno, "eval", "--no-config", RESET], options);
  assertEquals(reset.trim(), "1 server-close");
});
