import { printable } from "../../../io/checks/printable.ts";
import {
  isErrorKind,
  reasonOf,
  reworded,
} from "../../../io/platform/system_errors.ts";
import { dirname } from "../../../io/platform/path.ts";

/** `error` in its own class, with a message that names the file. */
export function diskError(error: unknown, path: string): unknown {
  const isFromDisk = error instanceof Error &&
    !(error instanceof DOMException) && !isErrorKind(error, "NotCapable");
  if (!isFromDisk) return error;
  const why = isErrorKind(error, "NotFound")
    ? `the folder ${dirname(path)} does not exist`
    : reasonOf(error);
  return reworded(error, printable(`Cannot write ${path}: ${why}`));
}
