import { count } from "../../boundary/bytes/count.ts";
import { countLines } from "../../boundary/text/count_lines.ts";
import { printable } from "../../io/checks/printable.ts";
import type { Source } from "../../io/types.ts";
import { type Command, parseFlags, UsageError } from "../command.ts";
import { settingsOf, TEXT_FLAGS, TEXT_HELP } from "../text/flags.ts";
import { forEachInput, INPUT_HELP } from "../text/input.ts";
import { openLines, openSearch } from "../text/prepare.ts";
import { printerOf } from "../text/output.ts";

const FLAGS = {
  ...TEXT_FLAGS,
  needle: { type: "string", short: "n" },
  "no-lone-cr": { type: "boolean" },
} as const;

/** `sluice count` */
export const command: Command = {
  usage: "[INPUT...] [OPTIONS]",
  help: `\
  -n, --needle TEXT      count the matches of TEXT, which do not overlap
      --no-lone-cr       end lines only at LF and CRLF, not at a CR alone
${TEXT_HELP}

Lines are those of "sluice lines", so a last one without an end counts. TEXT is
literal and is looked for as UTF-8, in any bytes; an input that declares another
encoding is decoded first. Several inputs give a row each and a total.

${INPUT_HELP}`,
  async run(args, signal) {
    const { flags, operands } = parseFlags(args, FLAGS);
    const { needle } = flags;
    if (needle === "") throw new UsageError("--needle must not be empty");
    const settings = settingsOf(flags, signal);
    // In a single-byte encoding, no mark or zero byte means anything.
    const encoding = settings.binary ? "windows-1252" : settings.encoding;
    const loneCr = !flags["no-lone-cr"];
    async function countIn(source: Source, name: string): Promise<number> {
      if (needle === undefined) {
        const input = await openLines(source, name, settings);
        return await countLines(input, { encoding, loneCr, signal });
      }
      const input = await openSearch(source, name, settings, { needle });
      return (await count(input, needle, { signal })).count;
    }

    const print = printerOf(signal);
    const several = operands.length > 1;
    let total = 0;
    await forEachInput(operands, signal, async (source, name) => {
      const found = await countIn(source, name);
      total += found;
      if (several) await print(`${found}\t${printable(name)}\n`);
    }, { printsLast: !several });
    await print(several ? `${total}\ttotal\n` : `${total}\n`);
  },
};
