import { lines } from "../../boundary/text/lines.ts";
import { type Command, parseFlags } from "../command.ts";
import { parseSize } from "../units.ts";
import { forEachInput, INPUT_HELP } from "./input.ts";
import { DECODE_FLAGS, decodeOptionsOf, printerOf } from "./input_text.ts";

const FLAGS = {
  ...DECODE_FLAGS,
  "max-length": { type: "string" },
  "skip-long": { type: "boolean" },
  "no-lone-cr": { type: "boolean" },
} as const;

/** `sluice lines` */
export const command: Command = {
  usage: "[INPUT...] [OPTIONS]",
  help: `\
  -e, --encoding NAME    the encoding of the input, such as windows-1252
      --invalid replace  put U+FFFD for bytes that do not decode instead of failing
      --max-length SIZE  fail at a line that is longer in UTF-8 (16MiB)
      --skip-long        leave such a line out instead
      --no-lone-cr       end lines only at LF and CRLF, not at a CR alone

Without --encoding, a byte-order mark decides, then the Content-Type of a URL, an
XML declaration and the zero bytes of UTF-16 and UTF-32. All else is UTF-8.

${INPUT_HELP}`,
  async run(args, signal) {
    const { flags, operands } = parseFlags(args, FLAGS);
    const size = flags["max-length"];
    const options = {
      ...decodeOptionsOf(flags),
      maxLength: size === undefined ? size : parseSize("--max-length", size),
      overlong: flags["skip-long"] ? "skip" : "error",
      loneCr: !flags["no-lone-cr"],
      signal,
    } as const;
    const print = printerOf(signal);
    await forEachInput(operands, signal, async (source) => {
      for await (const batch of lines(source, options).batches()) {
        await print(`${batch.join("\n")}\n`);
      }
    });
  },
};
