/** Who imports what, types included. */

import { dirname, join } from "node:path/posix";
import { ROOT } from "./project.ts";

const IMPORT =
  /(?:^(?:import|export|\}) ?[^;"]*\bfrom |^import |\bimport\()"(.+?)"/gm;

/** What the module at `path` imports: paths from the root, and bare specifiers. */
export function importsOf(path: string): string[] {
  const code = Deno.readTextFileSync(ROOT + path).replace(/\/\*[^]*?\*\//g, "");
  return [...code.matchAll(IMPORT)]
    .map(([, to]) => to!.startsWith(".") ? join(dirname(path), to!) : to!);
}

/** A cycle for each edge of `graph` that closes one. */
export function cyclesIn(graph: Map<string, string[]>): string[] {
  const done = new Set<string>();
  const visit = (node: string, trail: string[]): string[] => {
    if (trail.includes(node)) {
      return [[...trail.slice(trail.indexOf(node)), node].join(" → ")];
    }
    if (done.has(node)) return [];
    const cycles = [...new Set(graph.get(node))]
      .flatMap((next) => visit(next, [...trail, node]));
    done.add(node);
    return cycles;
  };
  return [...graph.keys()].flatMap((node) => visit(node, []));
}
