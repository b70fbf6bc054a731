/** Standard input, output and error. None of these can be closed. */

import type { FileInfo } from "./fs_types.ts";
import { infoOf } from "./node/file.ts";
import { nodeOutput, readNodeInput } from "./node/stdio.ts";
import { builtin, hasSystem, isDeno, nodeProcess } from "./runtime.ts";

/** What all three have. */
export interface StandardStream {
  isTerminal(): boolean;
  /** The file behind it. Not every system can tell of every kind: it may throw. */
  statSync(): FileInfo;
}

/** Standard input, a `Reader`. */
export interface StandardInput extends StandardStream {
  read(p: Uint8Array): Promise<number | null>;
}

/** Standard output or error, a `Writer`. A lost reader is a `BrokenPipe`. */
export interface StandardOutput extends StandardStream {
  write(p: Uint8Array): Promise<number>;
  /** Writes all of `text`, in order. On Node a pipe may take it later. */
  print(text: string): void;
}

/** Standard input. */
export const stdin: StandardInput = {
  read: (p) => isDeno() ? Deno.stdin.read(p) : readNodeInput(p),
  isTerminal: () =>
    isDeno() ? Deno.stdin.isTerminal() : !!nodeProcess().stdin.isTTY,
  statSync: () => infoOf(builtin("fs").fstatSync(0)),
};

function output(name: "stdout" | "stderr", fd: number): StandardOutput {
  return {
    write: (p) =>
      isDeno()
        ? Deno[name].write(p)
        : new Promise((resolve, reject) =>
          nodeOutput(name).write(
            p,
            (error) => error ? reject(error) : resolve(p.length),
          )
        ),
    print(text) {
      if (!isDeno()) return void nodeOutput(name).write(text);
      let rest = new TextEncoder().encode(text);
      while (rest.length > 0) rest = rest.subarray(Deno[name].writeSync(rest));
    },
    isTerminal: () =>
      isDeno() ? Deno[name].isTerminal() : !!nodeOutput(name).isTTY,
    statSync: () => infoOf(builtin("fs").fstatSync(fd)),
  };
}

/** Standard output. */
export const stdout: StandardOutput = /* @__PURE__ */ output("stdout", 1);

/** Standard error. */
export const stderr: StandardOutput = /* @__PURE__ */ output("stderr", 2);

/** The size of the terminal, or `undefined` if there is none or it has none. */
export function consoleSize(): { columns: number; rows: number } | undefined {
  try {
    const { columns, rows } = isDeno()
      ? Deno.consoleSize()
      : nodeOutput(stderr.isTerminal() ? "stderr" : "stdout");
    return columns ? { columns, rows } : undefined;
  } catch {
    return undefined;
  }
}

/** Whether `value` is the runtime's own standard output or error. */
export function isStandardOutput(value: unknown): boolean {
  if (isDeno()) {
    const isStream = value instanceof WritableStream;
    const isOutput = [Deno.stdout, Deno.stderr].some((output) =>
      value === (isStream ? output.writable : output)
    );
    if (isOutput) return true;
  }
  // Node makes each stream at the first look, so only a likely one is compared.
  const fd = (value as { fd?: unknown } | null)?.fd;
  return (fd === 1 || fd === 2) && hasSystem() &&
    value === nodeProcess()[fd === 1 ? "stdout" : "stderr"];
}
