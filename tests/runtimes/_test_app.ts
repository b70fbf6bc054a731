/** A user's project that has installed the built package, with the checks in it. */

import { assert } from "@std/assert";
import { cpSync } from "node:fs";
import { fileURLToPath } from "node:url";
import npmManifest from "../../package.json" with { type: "json" };
import { tempFolder, text } from "../../io/_test_tools.ts";
import { buildDist } from "../../tools/build_npm.ts";
import { install } from "./install.ts";

const PATIENCE = 240_000;

/** What the command prints. It must succeed, and end by itself. */
export async function run([command, ...args], options) {
  const signal = AbortSignal.timeout(PATIENCE);
  const { success, stdout, stderr } = await new Deno.Command(command, {
    args,
    signal,
    ...options,
  }).output();
  assert(success, `${command} failed\n${text(stderr)}${text(stdout)}`);
  return text(stdout);
}

export async function createApp() {
  const folder = await tempFolder();
  const [built, cwd] = [`${folder.path}/built`, `${folder.path}/app`];
  await buildDist(built);
  await Deno.writeTextFile(
    `${built}/package.json`,
    JSON.stringify({ ...npmManifest, scripts: {} }),
  );
  const tarball = (await run(["npm", "pack", "--silent"], { cwd: built }))
    .trim();
  for (const name of ["checks", "entries"]) {
    const from = fileURLToPath(new URL(name, import.meta.url));
    cpSync(from, `${cwd}/${name}`, { recursive: true });
  }
  await Deno.writeTextFile(`${cwd}/package.json`, `{ "type": "module" }`);
  await run([
    "npm",
    "install",
    "--no-audit",
    "--no-fund",
    `${built}/${tarball}`,
  ], { cwd });
  return {
    cwd,
    /** With no shim and no external, so that a `node:` import fails it. */
    bundle: async (entry, ...flags) =>
      run([
        await install("esbuild"),
        entry,
        "--bundle",
        "--format=esm",
        "--platform=browser",
        ...flags,
      ], { cwd }),
    [Symbol.asyncDispose]: () => folder[Symbol.asyncDispose](),
  };
}
