/** Installs the other runtimes from npm, outside the project, unless they are there. */

import { existsSync } from "node:fs";
import { tmpdir } from "node:os";

const PACKAGES = {
  "Deno 2.5.0": "deno@2.5.0",
  "Deno 2.1.4": "deno@2.1.4",
  "Node 20": "node@20.20.2",
  "Node 26": "node@26.10.0",
  "Bun": "bun@1.5.0",
  "workerd": "workerd@1.20261211.1",
  "esbuild": "esbuild@0.28.2",
};

const HOME = Deno.env.get("SLUICE_RUNTIMES") ?? `${tmpdir()}/sluice-runtimes`;

/** The path of the program called `name`, which is installed if need be. */
export async function install(name: keyof typeof PACKAGES): Promise<string> {
  const specifier = PACKAGES[name];
  const folder = `${HOME}/${specifier}`;
  const [program] = specifier.split("@");
  // npm's `deno` is a script, which would not pass a SIGKILL on to the binary.
  const path = `${folder}/node_modules/${
    program === "deno" ? program : ".bin"
  }/${program}`;
  if (existsSync(path)) return path;
  await Deno.mkdir(folder, { recursive: true });
  const { success, stderr } = await new Deno.Command("npm", {
    args: ["install", "--no-audit", "--no-fund", "--prefix", folder, specifier],
  }).output();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
  return path;
}

if (import.meta.main) {
  for (const name of Object.keys(PACKAGES)) {
    await install(name as keyof typeof PACKAGES);
  }
}
