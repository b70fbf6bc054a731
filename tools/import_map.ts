/** Chooses where `@std` comes from, so that tests also run without JSR. */

import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import manifest from "../deno.json" with { type: "json" };

type Imports = Record<string, string>;

/** An import map in a temporary file, which disposal removes. */
export interface ImportMap extends Disposable {
  path: string;
  /** The `@std` packages that the map cannot provide. */
  missing: string[];
}

const JSR_PATIENCE = 15_000;

const WITHOUT_JSR: Imports = {
  "@std/assert": new URL("./assert.ts", import.meta.url).href,
  "@std/encoding": "npm:byte-encodings@1.0.11",
};

/** For the examples, which run from a folder outside the package. */
const OWN_ENTRIES: Imports = Object.fromEntries(
  Object.entries(manifest.exports).map(([entry, path]) => [
    manifest.name + entry.slice(1),
    new URL(`../${path}`, import.meta.url).href,
  ]),
);

async function jsrAnswers(): Promise<boolean> {
  const { success } = await new Deno.Command(Deno.execPath(), {
    args: [
      "cache",
      "--no-config",
      ...Object.values(manifest.imports).filter((to) => to.startsWith("jsr:")),
    ],
    signal: AbortSignal.timeout(JSR_PATIENCE),
  }).output();
  return success;
}

function readImports(path: string): Imports {
  const base = pathToFileURL(resolve(path));
  const { imports } = JSON.parse(Deno.readTextFileSync(base));
  return Object.fromEntries(
    Object.entries(imports as Imports).map((
      [name, to],
    ) => [name, new URL(to, base).href]),
  );
}

async function chooseImports(): Promise<Imports> {
  const fromNpm = Object.fromEntries(
    Object.entries(manifest.imports).filter(([, to]) => to.startsWith("npm:")),
  );
  const named = Deno.env.get("SLUICE_IMPORT_MAP");
  if (named) return { ...fromNpm, ...readImports(named) };
  if (await jsrAnswers()) return manifest.imports;
  console.error(
    "JSR does not answer: using stand-ins for @std/assert and @std/encoding, and skipping what needs @std/streams.",
  );
  return { ...fromNpm, ...WITHOUT_JSR };
}

/** Writes the import map for this machine, with `extra` entries added. */
export async function writeImportMap(extra: Imports = {}): Promise<ImportMap> {
  const imports = { ...OWN_ENTRIES, ...extra, ...await chooseImports() };
  // Unlike deno.json, a plain import map needs an entry for subpaths.
  for (const [name, to] of Object.entries(imports)) {
    if (/^(jsr|npm):[^/]/.test(to) && !name.endsWith("/")) {
      imports[`${name}/`] ??= `${to.replace(":", ":/")}/`;
    }
  }
  const path = await Deno.makeTempFile({ suffix: ".json" });
  await Deno.writeTextFile(path, JSON.stringify({ imports }));
  const names = Object.keys(imports);
  return {
    path,
    missing: Object.keys(manifest.imports).filter((name) =>
      !names.some((known) => known.startsWith(name))
    ),
    [Symbol.dispose]: () => Deno.removeSync(path),
  };
}
