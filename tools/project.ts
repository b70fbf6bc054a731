/** What the scripts in this folder know about the project. */

import { fileURLToPath } from "node:url";
import manifest from "../deno.json" with { type: "json" };

/** The project's folder, with a trailing separator. */
export const ROOT: string = fileURLToPath(new URL("..", import.meta.url));

/** The entry modules, relative to the root. */
export const ENTRIES: string[] = Object.values(manifest.exports);

const NOT_OURS = /^(\..*|node_modules|coverage|dist)$/;

/** Every file of the project, relative to the root and sorted. */
export function projectFiles(folder = ""): string[] {
  return [...Deno.readDirSync(ROOT + folder)]
    .filter(({ name }) => !NOT_OURS.test(name))
    .flatMap(({ name, isDirectory }) =>
      isDirectory ? projectFiles(`${folder}${name}/`) : [folder + name]
    )
    .sort();
}

/** Whether a path is a test, or a module that only tests import. */
export function isTest(path: string): boolean {
  return /(_test\.ts|(^|\/)_test_[^/]*\.ts)$/.test(path);
}

/** The modules that are published. */
export function sourceFiles(): string[] {
  return projectFiles().filter((path) =>
    path.endsWith(".ts") && !isTest(path) &&
    !/^(bench|examples|testdata|tests|tools)\//.test(path)
  );
}

/** Runs this Deno in the root, on this terminal, and tells if it succeeded. */
export async function deno(
  args: string[],
  env: Record<string, string> = {},
): Promise<boolean> {
  const command = new Deno.Command(Deno.execPath(), { args, env, cwd: ROOT });
  return (await command.spawn().status).success;
}
