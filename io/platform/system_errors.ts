/** The system's errors, under the names that `Deno.errors` gives them. */

import { isDeno } from "./runtime.ts";

/** The first code of each kind is the one that a new error gets. */
const CODES = {
  AddrInUse: ["EADDRINUSE"],
  AlreadyExists: ["EEXIST"],
  BadResource: ["EBADF"],
  BrokenPipe: ["EPIPE"],
  Busy: ["EBUSY"],
  FilesystemLoop: ["ELOOP"],
  InvalidData: ["EILSEQ"],
  IsADirectory: ["EISDIR"],
  NotADirectory: ["ENOTDIR"],
  NotCapable: ["ERR_ACCESS_DENIED"],
  NotFound: ["ENOENT"],
  NotSupported: ["ENOTSUP", "EOPNOTSUPP", "ENOSYS"],
  PermissionDenied: ["EACCES", "EPERM"],
};

/** A class of `Deno.errors`. `NotCapable` is a permission of the runtime's own. */
export type ErrorKind = keyof typeof CODES;

/** The system's name for an error, such as `"ENOENT"`. */
export function codeOf(error: unknown): string | undefined {
  return (error as { code?: string } | null)?.code;
}

/** Whether `error` is of that kind, by its class on Deno or by its code. */
export function isErrorKind(error: unknown, kind: ErrorKind): boolean {
  return CODES[kind].includes(codeOf(error) ?? "") ||
    (isDeno() && error instanceof Deno.errors[kind]);
}

/** Whether a write or a half-close has failed because the peer has left. */
export function isPeerGone(error: unknown): boolean {
  const { name = "", code = "" } = Object(error) as Record<string, string>;
  return ["BrokenPipe", "ConnectionReset", "NotConnected"].includes(name) ||
    ["EPIPE", "ECONNRESET", "ENOTCONN"].includes(code);
}

/** An error with a `code`: of Deno's class there, and with its name elsewhere. */
export function systemError(
  kind: ErrorKind,
  message: string,
  options: ErrorOptions = {},
): Error {
  const error = isDeno()
    ? new Deno.errors[kind](message)
    : Object.assign(new Error(message), { name: kind });
  return Object.assign(error, { code: CODES[kind][0] }, options);
}

/** Why a system call failed, without its code, its name or its paths. */
export function reasonOf({ message }: Error): string {
  const words = /^E[A-Z\d]+: (.+?)(, \w+( '.*)?)?$/s.exec(message)?.[1];
  return words
    ? words[0]!.toUpperCase() + words.slice(1)
    : message.replace(/ \(os error \d+\).*/s, "");
}

/** An error of the class, name and code of `cause`, with another message. */
export function reworded(cause: Error, message: string): Error {
  const error = new (cause.constructor as ErrorConstructor)(message);
  if (error.name !== cause.name) error.name = cause.name;
  return Object.assign(error, { cause, code: codeOf(cause) });
}
