import { quoteMeantUrl } from "../http/rules/url.ts";
import { isErrorKind } from "../io/platform/errors.ts";
import { onInterrupt } from "../io/platform/process.ts";
import { type Command, UsageError } from "./command.ts";
import { note } from "./terminal.ts";
import { VERSION } from "./version.ts";

/** Each command is loaded when it is needed, which keeps the start quick. */
const COMMANDS: Record<string, () => Promise<{ command: Command }>> = {
  get: () => import("./commands/get.ts"),
  demo: () => import("./commands/demo.ts"),
  serve: () => import("./commands/serve.ts"),
  lines: () => import("./commands/lines.ts"),
  count: () => import("./commands/count.ts"),
  replace: () => import("./commands/replace.ts"),
};

async function overview(): Promise<string> {
  const rows = await Promise.all(
    Object.entries(COMMANDS).map(async ([name, load]) =>
      `  ${name.padEnd(9)}${(await load()).command.summary}`
    ),
  );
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
  if (["--help", "-h", "help"].includes(name)) {
    return console.log(await overview());
  }
  if (!Object.hasOwn(COMMANDS, name)) {
    throw new UsageError(`There is no command ${quoteMeantUrl(name)}`);
  }
  const { command } = await COMMANDS[name]!();
  if (!flags.includes("--help") && !flags.includes("-h")) {
    return await command.run(args, signal);
  }
  const usage = `Usage: sluice ${name} ${command.usage}`.trim();
  console.log(`${usage}\n\n${command.summary}.\n\n${command.help}`.trim());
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
