import { lines } from "../../boundary/text/lines.ts";
import { type Command, parseFlags } from "../command.ts";
import { parseSize } from "../units.ts";
import { settingsOf, TEXT_FLAGS, TEXT_HELP } from "../text/flags.ts";
import { forEachInput, INPUT_HELP } from "../text/input.ts";
import { openLines } from "../text/prepare.ts";
import { printerOf } from "../text/output.ts";

const FLAGS = {
  ...TEXT_FLAGS,
  "max-length": { type: "string" },
  "skip-long": { type: "boolean" },
  "no-lone-cr": { type: "boolean" },
} as const;

/** `sluice lines` */
export const command: Command = {
  usage: "[INPUT...] [OPTIONS]",
  help: `\
${TEXT_HELP}
      --max-length SIZE  fail at a line that is longer in UTF-8 (16MiB)
      --skip-long        leave such a line out instead
      --no-lone-cr       end lines only at LF and CRLF, not at a CR alone

Without --encoding, a byte-order mark decides, then the Content-Type of a URL, an
XML declaration and the zero bytes of UTF-16 and UTF-32. All else is UTF-8.

${INPUT_HELP}`,
  async run(args, signal) {
    const { flags, operands } = parseFlags(args, FLAGS);
    const size = flags["max-length"];
    const settings = settingsOf(flags, signal);
    const options = {
      encoding: settings.binary ? "utf-8" : settings.encoding,
      invalid: settings.invalid,
      maxLength: size === undefined ? size : parseSize("--max-length", size),
      overlong: flags["skip-long"] ? "skip" : "error",
      loneCr: !flags["no-lone-cr"],
      signal,
    } as const;
    const print = printerOf(signal);
    await forEachInput(operands, signal, async (source, name) => {
      const input = await openLines(source, name, settings);
      for await (const batch of lines(input, options).batches()) {
        await print(`${batch.join("\n")}\n`);
      }
    });
  },
};
