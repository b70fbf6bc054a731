import { replace } from "../../boundary/bytes/replace.ts";
import { type Command, parseFlags, UsageError } from "../command.ts";
import { forEachInput, INPUT_HELP } from "./input.ts";
import {
  printerOf,
  SEARCH_FLAGS,
  SEARCH_HELP,
  searchableBy,
} from "./input_text.ts";

/** `sluice replace` */
export const command: Command = {
  usage: "OLD NEW [INPUT...] [OPTIONS]",
  help: `\
${SEARCH_HELP}

OLD and NEW are literal UTF-8, and NEW may be empty; put -- before them if one
starts with a dash. All other bytes pass unchanged, and no file is modified. An
input with the byte-order mark of UTF-16 or UTF-32 is decoded first, and what is
decoded comes out as UTF-8.

${INPUT_HELP}`,
  async run(args, signal) {
    const { flags, operands } = parseFlags(args, SEARCH_FLAGS);
    const [needle, replacement, ...inputs] = operands;
    if (needle === undefined || replacement === undefined) {
      throw new UsageError("replace needs OLD and NEW");
    }
    if (needle === "") throw new UsageError("OLD must not be empty");
    const searchable = searchableBy(flags, signal);
    const print = printerOf(signal);
    await forEachInput(inputs, signal, async (source, operand) => {
      const input = await searchable(source, operand);
      const output = replace(input, needle, replacement, { signal });
      for await (const chunk of output) await print(chunk);
    });
  },
};
