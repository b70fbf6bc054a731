/**
 * The public names: exports with their members, and commands with their flags.
 * Run it to add the new ones to `surface.txt`. It never removes one.
 */

import manifest from "../deno.json" with { type: "json" };
import { ENTRIES, ROOT } from "./project.ts";

interface Member {
  name: string;
  accessibility?: string;
}

/** As much of the output of `deno doc --json` as is used. */
export interface Declaration {
  kind: string;
  declarationKind: string;
  jsDoc?: { doc?: string; tags?: { kind: string; doc?: string }[] };
  def: {
    properties?: Member[];
    methods?: Member[];
    extends?: string | { repr: string }[];
  };
}

export interface Module {
  module_doc?: { doc?: string };
  symbols: { name: string; declarations: Declaration[] }[];
}

/** Each owner, such as `./http Client` or `sluice get`, with its members. */
export type Surface = Map<string, Set<string>>;

export const LISTING = `${ROOT}tools/surface.txt`;

async function output(args: string[]): Promise<string> {
  const command = new Deno.Command(Deno.execPath(), { args, cwd: ROOT });
  const { success, stdout, stderr } = await command.output();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout);
}

/** The documentation of each entry, by its name in `exports`. */
export async function documentEntries(): Promise<Map<string, Module>> {
  const { nodes } = JSON.parse(await output(["doc", "--json", ...ENTRIES]));
  return new Map(
    Object.entries(manifest.exports).map(([entry, path]) => [
      entry,
      nodes[new URL(`../${path}`, import.meta.url).href],
    ]),
  );
}

function membersOf(name: string, symbols: Module["symbols"]): string[] {
  return symbols.filter((symbol) => symbol.name === name)
    .flatMap(({ declarations }) => declarations)
    .flatMap(({ def: { properties = [], methods = [], extends: bases } }) => [
      ...[...properties, ...methods]
        .filter(({ accessibility }) => accessibility !== "private")
        .map((member) => member.name),
      ...(Array.isArray(bases) ? bases : [])
        .flatMap(({ repr }) => membersOf(repr, symbols)),
    ]);
}

async function commandFlags(): Promise<[string, Set<string>][]> {
  const help = (...args: string[]) =>
    output(["run", "--no-config", "cli/mod.ts", ...args, "--help"]);
  const names = (await help()).match(/(?<=^ {2})\w+/gm) ?? [];
  return await Promise.all(names.map(async (name) => [
    `sluice ${name}`,
    new Set((await help(name)).match(/(?<=^ +(-\w, )?)--?\w[\w-]*/gm)),
  ]));
}

export async function currentSurface(
  modules: Map<string, Module>,
): Promise<Surface> {
  const all = [...modules.values()].flatMap(({ symbols }) => symbols);
  const surface: Surface = new Map(await commandFlags());
  for (const [entry, { symbols }] of modules) {
    for (const { name, declarations } of symbols) {
      if (declarations[0]!.declarationKind !== "export") continue;
      // The root only repeats the other entries.
      const members = entry === "." ? [] : membersOf(name, all);
      surface.set(`${entry} ${name}`, new Set(members));
    }
  }
  return surface;
}

export function listedSurface(): Surface {
  return new Map(
    Deno.readTextFileSync(LISTING).split("\n").filter(Boolean).map((line) => {
      const [owner, members] = line.split(": ");
      return [owner!, new Set(members?.split(" "))];
    }),
  );
}

/** The names that `surface` has and `other` lacks. */
export function namesOnlyIn(surface: Surface, other: Surface): string[] {
  return [...surface].flatMap(([owner, members]) =>
    other.has(owner)
      ? [...members.difference(other.get(owner)!)].map((name) =>
        `${owner}: ${name}`
      )
      : [owner]
  );
}

if (import.meta.main) {
  const surface = listedSurface();
  for (
    const [owner, members] of await currentSurface(await documentEntries())
  ) {
    surface.set(owner, members.union(surface.get(owner) ?? new Set()));
  }
  const lines = [...surface].map(([owner, members]) =>
    owner + (members.size ? `: ${[...members].sort().join(" ")}` : "")
  );
  Deno.writeTextFileSync(LISTING, `${lines.sort().join("\n")}\n`);
}
