/** Writes text from users and servers to a terminal as nothing but text. */

import { printable } from "../io/checks/printable.ts";
import { stderr } from "../io/platform/stdio.ts";

/** Writes `text` as it is, control characters included, to standard error. */
export function writeStderr(text: string): void {
  try {
    stderr.print(text);
  } catch {
    // Nobody listens any more, which is no reason to stop the work.
  }
}

/** Writes one line to standard error, without control characters. */
export function note(line: string): void {
  writeStderr(`${printable(line)}\n`);
}
