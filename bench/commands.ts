/** Whole processes, for the benchmarks of downloads. */

import { ROOT } from "../tools/project.ts";

/** The command line that runs a module of this project. */
export function denoRun(path: string, ...args: string[]): string[] {
  const permissions = ["--allow-net", "--allow-read", "--allow-write"];
  return [
    Deno.execPath(),
    "run",
    "--no-config",
    ...permissions,
    ROOT + path,
    ...args,
  ];
}

export function sluiceGet(...args: string[]): string[] {
  return denoRun("cli/mod.ts", "get", "-q", ...args);
}

export function aria2c(...args: string[]): string[] {
  return ["aria2c", "-q", "--no-conf", "--file-allocation=none", ...args];
}

/** Runs a command, and resolves to its standard error. */
export async function run([command, ...args]: string[]): Promise<string> {
  const { success, stderr } = await new Deno.Command(command!, { args })
    .output();
  const message = new TextDecoder().decode(stderr);
  if (!success) throw new Error(`${command} failed: ${message}`);
  return message;
}
