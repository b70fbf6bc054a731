import { quoteMeantUrl } from "../http/rules/url.ts";
import { isErrorKind } from "../io/platform/system_errors.ts";
import { onInterrupt } from "../io/platform/process.ts";
import { canServeFaults } from "../io/platform/sockets/support.ts";
import { type Command, ReportedError, UsageError } from "./command.ts";
import { note } from "./terminal.ts";
import { VERSION } from "./version.ts";

interface Listing {
  summary: string;
  /** A command is loaded only to be run, which keeps the start quick. */
  load(): Promise<{ command: Command }>;
  hasFaultServer?: true;
}

const COMMANDS: Record<string, Listing> = {
  get: {
    summary: "Download files through stalls, cuts and crashes",
    load: () => import("./commands/get.ts"),
  },
  demo: {
    summary: "Download a file from a local server that misbehaves",
    load: () => import("./commands/demo.ts"),
    hasFaultServer: true,
  },
  serve: {
    summary: "Run a server that fails on cue, to test any client against",
    load: () => import("./commands/serve.ts"),
    hasFaultServer: true,
  },
  lines: {
    summary: "Print text of any encoding as UTF-8, each line ending in LF",
    load: () => import("./commands/lines.ts"),
  },
  count: {
    summary: "Count lines, or the matches of a text",
    load: () => import("./commands/count.ts"),
  },
  replace: {
    summary: "Print the input with each OLD replaced by NEW",
    load: () => import("./commands/replace.ts"),
  },
};

function overview(): string {
  const rows = Object.entries(COMMANDS)
    .map(([name, { summary }]) => `  ${name.padEnd(9)}${summary}`);
  return `Usage: sluice COMMAND [OPTIONS]

${rows.join("\n")}

"sluice COMMAND --help" lists a command's options; "sluice --version" prints the version.
Exit status: 0 done, 1 failed, 2 wrong usage, 130 interrupted.`;
}

async function dispatch(argv: string[], signal: AbortSignal): Promise<void> {
  const [name, ...args] = argv;
  if (name === undefined) throw new UsageError("A command is needed");
  const end = argv.indexOf("--");
  const flags = end < 0 ? argv : argv.slice(0, end);
  if (flags.includes("--version") || name === "-V") {
    return console.log(`sluice ${VERSION}`);
  }
  if (["--help", "-h", "help"].includes(name)) return console.log(overview());
  if (!Object.hasOwn(COMMANDS, name)) {
    throw new UsageError(`There is no command ${quoteMeantUrl(name)}`);
  }
  const { summary, load, hasFaultServer } = COMMANDS[name]!;
  if (hasFaultServer && !canServeFaults()) {
    throw new Error(
      `Cannot run ${name} in this runtime: its server needs Deno 2.5 or later`,
    );
  }
  const { command } = await load();
  if (!flags.includes("--help") && !flags.includes("-h")) {
    return await command.run(args, signal);
  }
  const usage = `Usage: sluice ${name} ${command.usage}`.trim();
  console.log(`${usage}\n\n${summary}.\n\n${command.help}`.trim());
}

/** Runs the command line, and resolves to the exit status. */
export async function main(args: string[]): Promise<number> {
  const controller = new AbortController();
  const stopListening = onInterrupt(() => controller.abort());
  try {
    await dispatch(args, controller.signal);
    return controller.signal.aborted ? 130 : 0;
  } catch (error) {
    if (controller.signal.aborted) return 130;
    if (error instanceof ReportedError) return 1;
    // The reader has seen enough, as `head` does.
    if (isErrorKind(error, "BrokenPipe")) return 0;
    const message = error instanceof Error ? error.message : String(error);
    if (!(error instanceof UsageError)) {
      note(`sluice: ${message}`);
      return 1;
    }
    const topic = Object.hasOwn(COMMANDS, args[0] ?? "") ? `${args[0]} ` : "";
    note(`sluice: ${message} (see "sluice ${topic}--help")`);
    return 2;
  } finally {
    stopListening();
  }
}
