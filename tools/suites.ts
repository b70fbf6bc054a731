/**
 * Gathers tests and doc examples into one module for each top folder. Deno gives
 * every test file and every example an isolate of its own, and starting those
 * would take as long as all the tests do.
 */

import { pathToFileURL } from "node:url";
import { ROOT } from "./project.ts";

const BLOCK = /^( \* |)```(?:ts|typescript)\n([^]*?)^\1```$/gm;

/** A block of TypeScript in a doc comment or a page of the docs. */
export interface Example {
  line: number;
  code: string;
}

export function examplesIn(text: string): Example[] {
  return [...text.replace(/^ +\*/gm, " *").matchAll(BLOCK)].map((match) => ({
    line: match.input.slice(0, match.index).split("\n").length,
    code: match[1] ? match[2]!.replace(/^ \* ?/gm, "") : match[2]!,
  }));
}

function statementsFor(path: string, folder: string): string[] {
  const specifier = (path: string) => JSON.stringify(pathToFileURL(path));
  if (path.endsWith("_test.ts")) return [`import ${specifier(ROOT + path)};`];
  if (!/\.(ts|md)$/.test(path)) return [];
  return examplesIn(Deno.readTextFileSync(ROOT + path)).map(
    ({ line, code }) => {
      const file = `${folder}/${path.replaceAll("/", "-")}-${line}.ts`;
      Deno.writeTextFileSync(file, code);
      const name = JSON.stringify(`example at ${path}:${line}`);
      return `Deno.test(${name}, async () => void await import(${
        specifier(file)
      }));`;
    },
  );
}

/** Writes the modules for `paths` into `folder`, and returns their paths. */
export function writeSuites(paths: string[], folder: string): string[] {
  const groups = Map.groupBy(paths, (path) => path.split("/")[0]!);
  return [...groups].flatMap(([name, paths]) => {
    const statements = paths.flatMap((path) => statementsFor(path, folder));
    if (statements.length === 0) return [];
    Deno.writeTextFileSync(`${folder}/${name}.js`, statements.join("\n"));
    return [`${folder}/${name}.js`];
  });
}
