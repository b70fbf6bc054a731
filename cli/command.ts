import { parseArgs } from "../io/platform/parse_args.ts";

/** A subcommand of `sluice`. */
export interface Command {
  /** What follows its name on the usage line. */
  usage: string;
  /** The rest of its help: mostly its options. */
  help: string;
  /** Does the work. `signal` aborts at Ctrl-C and SIGTERM. */
  run(args: string[], signal: AbortSignal): Promise<void>;
}

/** The command line is wrong. It ends the command with status 2. */
export class UsageError extends Error {
  override readonly name: string = "UsageError";
}

/** The command has failed and said why. It ends with status 1. */
export class ReportedError extends Error {
  override readonly name: string = "ReportedError";
}

/** How one flag is written. */
export interface Flag {
  type: "string" | "boolean";
  short?: string;
  multiple?: true;
}

/** The flags that were given. */
export type FlagValues<T extends Record<string, Flag>> = {
  [Name in keyof T]?: T[Name]["type"] extends "boolean" ? boolean
    : T[Name]["multiple"] extends true ? string[]
    : string;
};

/** Splits a command line into flags and operands, or throws a `UsageError`. */
export function parseFlags<const T extends Record<string, Flag>>(
  args: string[],
  options: T,
): { flags: FlagValues<T>; operands: string[] } {
  try {
    const { values, positionals } = parseArgs({
      args,
      options,
      allowPositionals: true,
    });
    return { flags: values as FlagValues<T>, operands: positionals };
  } catch (error) {
    // The first sentence names the flag; the rest is advice for programmers.
    const [what = ""] = (error as Error).message.split(/\.\s/);
    const advice = what.includes("ambiguous")
      ? "; write --flag=VALUE if the value starts with a dash"
      : what.startsWith("Unknown option")
      ? "; put -- in front if it is not meant as one"
      : "";
    throw new UsageError(what + advice);
  }
}
