/** Arguments, environment, signals and exit. */

import { nodeOutput } from "./node/stdio.ts";
import { fromFileUrl } from "./path.ts";
import {
  builtin,
  hasSystem,
  isDeno,
  isGranted,
  isWindows,
  nodeProcess,
} from "./runtime.ts";

/** How long an exit waits for a pipe to take what was printed, in ms. */
const FLUSH_TIMEOUT = 1000;

/** How long an interrupted process waits for a file call, before it dies by the signal. */
const FILE_CALL_TIMEOUT = 250;

/** The arguments after the name of the program. */
export function args(): string[] {
  return isDeno() ? Deno.args : nodeProcess().argv.slice(2);
}

/** A variable of the environment. One that Deno has not granted is unset. */
export function env(name: string): string | undefined {
  if (!hasSystem() || !isGranted({ name: "env", variable: name })) {
    return undefined;
  }
  return isDeno() ? Deno.env.get(name) : nodeProcess().env[name];
}

/** Whether the module with this `import.meta` is the one that was run. */
export function isMain(meta: { url: string; main?: boolean }): boolean {
  if (meta.main !== undefined || !hasSystem()) return meta.main ?? false;
  try {
    // npm runs a command through a link.
    const { realpathSync } = builtin("fs");
    return realpathSync(nodeProcess().argv[1]!) ===
      realpathSync(fromFileUrl(meta.url));
  } catch {
    return false;
  }
}

/**
 * Calls `listener`, in place of ending the process, at Ctrl-C or a request to
 * terminate. Returns the function that cancels this.
 */
export function onInterrupt(listener: () => void): () => void {
  const signals = ["SIGINT", isWindows() ? "SIGBREAK" : "SIGTERM"] as const;
  for (const signal of signals) {
    if (isDeno()) Deno.addSignalListener(signal, listener);
    else nodeProcess().on(signal, listener);
  }
  return () => {
    for (const signal of signals) {
      if (isDeno()) Deno.removeSignalListener(signal, listener);
      else nodeProcess().off(signal, listener);
    }
  };
}

/** Ends the process, whatever is pending, once what was printed is out. */
export async function exit(status: number): Promise<never> {
  if (isDeno()) Deno.exit(status);
  const flushed = (["stdout", "stderr"] as const).map(nodeOutput)
    .filter((stream) => stream.writableLength > 0)
    .map((stream) => new Promise((resolve) => stream.write("", resolve)));
  await Promise.race([
    Promise.all(flushed),
    new Promise((resolve) => setTimeout(resolve, FLUSH_TIMEOUT)),
  ]);
  const process = nodeProcess();
  // Node's exit waits for file calls, and one on a named pipe may never return.
  const isBusy = () =>
    process.getActiveResourcesInfo().includes("FSReqCallback");
  for (let waited = 0; status === 130 && isBusy(); waited += 10) {
    if (waited >= FILE_CALL_TIMEOUT) process.kill(process.pid, "SIGINT");
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
  return process.exit(status);
}
