/** Builds `dist/`, the JavaScript and types that `package.json` points to. */

import manifest from "../package.json" with { type: "json" };
import { ROOT } from "./project.ts";

async function run(command: string, args: string[]): Promise<void> {
  const { success, stderr } = await new Deno.Command(command, {
    args,
    cwd: ROOT,
  })
    .output();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
}

/** Lets types that name these compile on Node. On Deno they merge with its own. */
const DENO_TYPES = `
declare global {
  namespace Deno {
    interface FileInfo {}
    interface FsFile {}
  }
}
`;

const dist = `${ROOT}dist`;
const tarball = await Deno.makeTempFile({ suffix: ".tgz" });
try {
  await Deno.remove(dist, { recursive: true }).catch(() => {});
  const flags = ["--allow-dirty", "--no-source-maps", "--output", tarball];
  await run(Deno.execPath(), ["pack", ...flags]);
  await Deno.mkdir(dist);
  await run("tar", ["-xzf", tarball, "-C", dist, "--strip-components=1"]);
  // The package has one manifest, README and licence: those at its root.
  for (const name of ["package.json", "README.md", "LICENSE"]) {
    await Deno.remove(`${dist}/${name}`);
  }
  await Deno.writeTextFile(`${dist}/copy/fs/mod.d.ts`, DENO_TYPES, {
    append: true,
  });
  const bin = ROOT + manifest.bin.sluice;
  const code = await Deno.readTextFile(bin);
  await Deno.writeTextFile(bin, `#!/usr/bin/env node\n${code}`, {
    mode: 0o755,
  });
} finally {
  await Deno.remove(tarball);
}
