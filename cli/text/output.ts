import { openWriter } from "../../io/chunks/wrap.ts";
import { isErrorKind, reasonOf } from "../../io/platform/system_errors.ts";
import { stdout } from "../../io/platform/stdio.ts";

const encoder = new TextEncoder();

/** Makes the function that writes all of its argument to standard output. */
export function printerOf(
  signal: AbortSignal,
): (data: string | Uint8Array) => Promise<void> {
  const output = openWriter(stdout, { signal });
  return (data) =>
    output.put(typeof data === "string" ? encoder.encode(data) : data)
      .catch((cause) => {
        if (isErrorKind(cause, "BrokenPipe")) throw cause;
        const message = `Cannot write to standard output: ${reasonOf(cause)}`;
        throw new Error(message, { cause });
      });
}
