import { count } from "../../boundary/bytes/count.ts";
import { countLines } from "../../boundary/text/count_lines.ts";
import { printable } from "../../io/checks/printable.ts";
import type { Source } from "../../io/types.ts";
import { type Command, parseFlags, UsageError } from "../command.ts";
import { forEachInput, INPUT_HELP, nameOf } from "./input.ts";
import {
  decodeOptionsOf,
  printerOf,
  SEARCH_FLAGS,
  SEARCH_HELP,
  searchableBy,
} from "./input_text.ts";

const FLAGS = {
  ...SEARCH_FLAGS,
  needle: { type: "string", short: "n" },
  "no-lone-cr": { type: "boolean" },
} as const;

/** `sluice count` */
export const command: Command = {
  usage: "[INPUT...] [OPTIONS]",
  help: `\
  -n, --needle TEXT      count the matches of TEXT, which do not overlap
      --no-lone-cr       end lines only at LF and CRLF, not at a CR alone
${SEARCH_HELP}

Lines are those of "sluice lines", so a last one without an end counts. TEXT is
literal and is looked for as UTF-8, in any bytes; an input with the byte-order
mark of UTF-16 or UTF-32 is decoded first. Several inputs give a row each and a
total.

${INPUT_HELP}`,
  async run(args, signal) {
    const { flags, operands } = parseFlags(args, FLAGS);
    const { needle } = flags;
    if (needle === "") throw new UsageError("--needle must not be empty");
    const searchable = searchableBy(flags, signal);
    // In a single-byte encoding, no mark or zero byte means anything.
    const encoding = flags.binary
      ? "windows-1252"
      : decodeOptionsOf(flags).encoding;
    const loneCr = !flags["no-lone-cr"];
    const countIn = async (source: Source, operand: string) =>
      needle === undefined
        ? await countLines(source, { encoding, loneCr, signal })
        : (await count(await searchable(source, operand), needle, { signal }))
          .count;

    const print = printerOf(signal);
    const several = operands.length > 1;
    let total = 0;
    await forEachInput(operands, signal, async (source, operand) => {
      const found = await countIn(source, operand);
      total += found;
      if (several) await print(`${found}\t${printable(nameOf(operand))}\n`);
    });
    await print(several ? `${total}\ttotal\n` : `${total}\n`);
  },
};
