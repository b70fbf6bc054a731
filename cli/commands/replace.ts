import { replace } from "../../boundary/bytes/replace.ts";
import { type Command, parseFlags, UsageError } from "../command.ts";
import { settingsOf, TEXT_FLAGS, TEXT_HELP } from "../text/flags.ts";
import { forEachInput, INPUT_HELP } from "../text/input.ts";
import { openSearch } from "../text/prepare.ts";
import { printerOf } from "../text/output.ts";

/** `sluice replace` */
export const command: Command = {
  usage: "OLD NEW [INPUT...] [OPTIONS]",
  help: `\
${TEXT_HELP}

OLD and NEW are literal UTF-8, and NEW may be empty; put -- before them if one
starts with a dash. All other bytes pass unchanged, and no file is modified. An
input that declares another encoding, by a byte-order mark, a Content-Type or an
XML declaration, is decoded first and comes out as UTF-8.

${INPUT_HELP}`,
  async run(args, signal) {
    const { flags, operands } = parseFlags(args, TEXT_FLAGS);
    const [needle, replacement, ...inputs] = operands;
    if (needle === undefined || replacement === undefined) {
      throw new UsageError("replace needs OLD and NEW");
    }
    if (needle === "") throw new UsageError("OLD must not be empty");
    const settings = settingsOf(flags, signal);
    const print = printerOf(signal);
    await forEachInput(inputs, signal, async (source, name) => {
      const input = await openSearch(source, name, settings, {
        needle,
        isPrinted: true,
      });
      const output = replace(input, needle, replacement, { signal });
      for await (const chunk of output) await print(chunk);
    });
  },
};
