/** One set of checks, on every runtime, from the package as its users get it. */

import { assert, assertEquals } from "@std/assert";
import manifest from "../../deno.json" with { type: "json" };
import { lines } from "../../boundary/mod.ts";
import { withDeadline } from "../../copy/mod.ts";
import { ROOT } from "../../tools/project.ts";
import { createApp, run } from "./_test_app.ts";
import { startHost } from "./_test_host.ts";
import { install } from "./install.ts";

const ENTRY = "entries/process.js";

async function inProcess({ cwd }, runtime, command, sluice) {
  await using host = startHost();
  const env = { SLUICE_COMMAND: JSON.stringify([...command, sluice]) };
  return JSON.parse(
    await run([...command, ENTRY, host.url, runtime], { cwd, env }),
  );
}

/** JSR gives Deno the source, so that is what it gets here. */
async function inDeno(app, runtime, deno) {
  const imports = Object.fromEntries(
    Object.entries(manifest.exports)
      .map((
        [entry, path],
      ) => [manifest.name + entry.slice(1), `file://${ROOT}${path}`]),
  );
  const map = `${app.cwd}/imports.json`;
  await Deno.writeTextFile(map, JSON.stringify({ imports }));
  const command = [deno, "run", "-A", "--no-config", `--import-map=${map}`];
  return await inProcess(app, runtime, command, `${ROOT}cli/mod.ts`);
}

const inNode = async (app, runtime) =>
  inProcess(app, runtime, [await install(runtime)], "node_modules/.bin/sluice");

async function inChromium(app) {
  await using host = startHost(await app.bundle("entries/page.js"));
  await using browser = new Deno.Command("chromium", {
    args: [
      "--headless",
      "--no-sandbox",
      "--no-first-run",
      "--no-proxy-server",
      "--disable-background-networking",
      "--disable-component-update",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
      "--remote-debugging-port=0",
      `--user-data-dir=${app.cwd}/profile`,
      host.url,
    ],
    stdin: "null",
    stdout: "null",
    stderr: "null",
  }).spawn();
  const ended = browser.status.then(() => ({
    "it runs": "Chromium has ended",
  }));
  return await withDeadline(() => Promise.race([host.results, ended]), 240_000);
}

const WORKERD_CONFIG = `
using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  services = [
    (name = "main", worker = (
      modules = [(name = "worker.js", esModule = embed "worker.js")],
      compatibilityDate = "2026-01-01",
    )),
    (name = "internet", network = (allow = ["local"])),
  ],
  sockets = [(name = "http", address = "127.0.0.1:0", service = "main")],
);`;

async function inWorkerd(app) {
  await using host = startHost();
  await app.bundle("entries/worker.js", "--outfile=worker.js");
  await Deno.writeTextFile(`${app.cwd}/config.capnp`, WORKERD_CONFIG);
  await using workerd = new Deno.Command(await install("workerd"), {
    args: ["serve", "config.capnp", "--control-fd=1"],
    cwd: app.cwd,
    stdin: "null",
    stdout: "piped",
    stderr: "null",
  }).spawn();
  const events = lines(workerd.stdout).batches();
  const { port } = JSON.parse((await events.next()).value[0]);
  const ask = async (name) => {
    const body = JSON.stringify({ name, host: host.url });
    const response = await fetch(`http://127.0.0.1:${port}`, {
      method: "POST",
      body,
    });
    return await (response.ok ? response.json() : response.text());
  };
  const results = {};
  for (const name of await ask()) results[name] = await ask(name);
  await events.return();
  return results;
}

const RUNTIMES = {
  [`Deno ${Deno.version.deno}`]: (app, name) =>
    inDeno(app, name, Deno.execPath()),
  "Deno 2.5.0": async (app, name) => inDeno(app, name, await install(name)),
  "Deno 2.1.4": async (app, name) => inDeno(app, name, await install(name)),
  "Node 20": inNode,
  "Node 26": inNode,
  "Bun": inNode,
  "Chromium": inChromium,
  "workerd": inWorkerd,
};

for (const [runtime, runChecks] of Object.entries(RUNTIMES)) {
  Deno.test(`on ${runtime}`, async (t) => {
    await using app = await createApp();
    const results = Object.entries(await runChecks(app, runtime));
    for (const [name, failure] of results) {
      await t.step(name, () => assert(failure === null, failure));
    }
    assertEquals(results.length >= 25, true);
  });
}
