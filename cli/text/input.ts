/** The files, URLs and standard input that lines, count and replace read. */

import { isSameNode } from "../../copy/fs/primitives/identity.ts";
import { redact, safeUrl } from "../../http/rules/secrets.ts";
import { closeResource } from "../../io/chunks/closing.ts";
import { isErrorKind, reasonOf } from "../../io/platform/system_errors.ts";
import { type FileInfo, fs } from "../../io/platform/fs.ts";
import { fromFileUrl } from "../../io/platform/path.ts";
import { stdin, stdout } from "../../io/platform/stdio.ts";
import { noop, promiseTry } from "../../io/time/scheduling.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import { DecodeError, LimitError, TruncatedError } from "../../io/errors.ts";
import type { Reader, Source } from "../../io/types.ts";
import { UsageError } from "../command.ts";
import { overlapped } from "./overlapped.ts";

/** What each of these commands says about its inputs. */
export const INPUT_HELP = `\
An INPUT is a file, an http or https URL, or - for standard input, which is the
default. A URL is retried and resumed; for headers or other time limits, pipe in
"sluice get URL -o -". Gzip is unpacked; other archives and compressed formats
are refused. The first input that fails ends the command.`;

type InputFile = Reader & { statSync(): FileInfo };

const HTTP = /^https?:\/\//i;

/** An operand as it may be shown: a URL's password and query are secrets. */
function nameOf(operand: string): string {
  if (operand === "-") return "standard input";
  return /^[a-z][a-z\d+.-]+:\/\//i.test(operand) ? safeUrl(operand) : operand;
}

/**
 * Opens one input after another for `use`, and closes it afterwards. A failure
 * names its input. `printsLast` says that nothing is printed while one is read.
 */
export async function forEachInput(
  operands: string[],
  signal: AbortSignal,
  use: (source: Source, name: string) => Promise<void>,
  { printsLast = false } = {},
): Promise<void> {
  for (const operand of operands) {
    if (HTTP.test(operand) && !URL.canParse(operand)) {
      throw new UsageError(`${nameOf(operand)} is not a valid URL`);
    }
  }
  for (const operand of operands.length > 0 ? operands : ["-"]) {
    const read = (source: Source) => use(source, nameOf(operand));
    const readFile = (file: InputFile) => {
      const info = infoOf(file);
      // A read ahead on a pipe could block, and Node would wait for it at exit.
      if (!info?.isFile) return read({ read: (p) => file.read(p) });
      // A look at the output costs Deno 20 ms. It may have emptied the input.
      if (!printsLast || info.size === 0) refuseOutput(info);
      return read(overlapped(file));
    };
    try {
      if (HTTP.test(operand)) await withUrl(operand, signal, read);
      else if (operand === "-" || operand === "/dev/stdin") {
        await readFile(stdin);
      } else await withFile(operand, signal, readFile);
    } catch (error) {
      throw explained(error, nameOf(operand));
    }
  }
}

async function withFile(
  path: string,
  signal: AbortSignal,
  use: (file: InputFile) => Promise<void>,
): Promise<void> {
  // Opening a named pipe waits for its writer.
  const watchdog = new Watchdog({ signal });
  const file = await watchdog
    .wait(
      promiseTry(() =>
        fs().open(/^file:/i.test(path) ? fromFileUrl(path) : path)
      ),
    )
    .finally(() => watchdog.dispose());
  try {
    await use(file);
  } finally {
    await closeResource(file);
  }
}

/** Not every system can tell of every kind of descriptor. */
function infoOf(file: { statSync(): FileInfo }): FileInfo | undefined {
  try {
    return file.statSync();
  } catch {
    return undefined;
  }
}

/** Reading what is being appended to would never end, and fill the disk. */
function refuseOutput(input: FileInfo): void {
  const output = infoOf(stdout);
  if (!output || !isSameNode(input, output)) return;
  throw new Error("it is also the output; write to another file");
}

async function withUrl(
  url: string,
  signal: AbortSignal,
  use: (source: Source) => Promise<void>,
): Promise<void> {
  // Loaded late, since most runs need no client.
  const { clientFor } = await import("../command_client.ts");
  const client = await clientFor();
  try {
    const response = await client.fetch(url, { signal });
    if (response.ok) return await use(response);
    await response.body?.cancel().catch(noop);
    const { statusError } = await import("../../http/rules/failures.ts");
    throw statusError(response, url);
  } finally {
    client.close();
  }
}

/** `error` with the input's name, and with flags in place of options. */
function explained(error: unknown, name: string): unknown {
  if (!(error instanceof Error) || isErrorKind(error, "BrokenPipe")) {
    return error;
  }
  const { message } = error;
  if (/^Cannot (fetch|write) /.test(message)) return error;
  if (
    error instanceof DecodeError || error instanceof LimitError ||
    error instanceof TruncatedError
  ) {
    const worded = message
      .replace("pass `decompress(source)`", "leave out --binary")
      .replace("`encoding`", "--encoding")
      .replace('`invalid: "replace"`', "--invalid replace")
      .replace("maxLength", "--max-length");
    return new Error(`${name}: ${worded}`, { cause: error });
  }
  const why = redact(reasonOf(error));
  return new Error(`Cannot read ${name}: ${why}`, { cause: error });
}
