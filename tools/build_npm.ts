/** Builds `dist/`, the JavaScript and types that `package.json` points to. */

import manifest from "../package.json" with { type: "json" };
import { ROOT } from "./project.ts";

/** Types that only the `dom` library names, in words that Node's have too. */
const DOM_TYPES: Record<string, string> = {
  BodyInit: 'NonNullable<RequestInit["body"]>',
  HeadersInit: 'NonNullable<RequestInit["headers"]>',
  RequestInfo: "(Request | string)",
};
const COMMENT_OR_DOM_TYPE = new RegExp(
  `/\\*[^]*?\\*/|\\b(${Object.keys(DOM_TYPES).join("|")})\\b`,
  "g",
);

/** For a program whose `lib` is older than `using`. */
const DISPOSABLE_TYPES = '/// <reference lib="esnext.disposable" />\n';

/** Lets types that name these compile on Node. On Deno they merge with its own. */
const DENO_TYPES = `
declare global {
  namespace Deno {
    interface FileInfo {}
    interface FsFile {}
  }
}
`;

async function run(command: string, args: string[]): Promise<void> {
  const { success, stderr } = await new Deno.Command(command, {
    args,
    cwd: ROOT,
  })
    .output();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
}

function edit(path: string, change: (text: string) => string): void {
  Deno.writeTextFileSync(path, change(Deno.readTextFileSync(path)));
}

function portableTypes(text: string): string {
  return (/Disposable|Symbol\.\w*ispose/.test(text) ? DISPOSABLE_TYPES : "") +
    text.replace(COMMENT_OR_DOM_TYPE, (all, name) => DOM_TYPES[name] ?? all);
}

function editTypesIn(folder: string): void {
  for (const { name, isDirectory } of Deno.readDirSync(folder)) {
    if (isDirectory) editTypesIn(`${folder}/${name}`);
    else if (name.endsWith(".d.ts")) edit(`${folder}/${name}`, portableTypes);
  }
}

/** Builds `dist/` in the folder `home`, in place of what is there. */
export async function buildDist(home: string): Promise<void> {
  const dist = `${home}/dist`;
  const tarball = await Deno.makeTempFile({ suffix: ".tgz" });
  try {
    await Deno.remove(dist, { recursive: true }).catch(() => {});
    const flags = ["--allow-dirty", "--no-source-maps", "--output", tarball];
    await run(Deno.execPath(), ["pack", ...flags]);
    await Deno.mkdir(dist, { recursive: true });
    await run("tar", ["-xzf", tarball, "-C", dist, "--strip-components=1"]);
  } finally {
    await Deno.remove(tarball);
  }
  // The package has one manifest, README and licence: those at its root.
  for (const name of ["package.json", "README.md", "LICENSE"]) {
    await Deno.remove(`${dist}/${name}`);
  }
  editTypesIn(dist);
  edit(`${dist}/copy/fs/mod.d.ts`, (text) => text + DENO_TYPES);
  const bin = `${home}/${manifest.bin.sluice}`;
  edit(bin, (code) => `#!/usr/bin/env node\n${code}`);
  if (Deno.build.os !== "windows") await Deno.chmod(bin, 0o755);
}

if (import.meta.main) await buildDist(ROOT);
