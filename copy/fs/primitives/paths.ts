import { isErrorKind } from "../../../io/platform/system_errors.ts";
import { fromFileUrl, separator } from "../../../io/platform/path.ts";
import { describe } from "../../../io/checks/check.ts";

/** Returns a path argument as a string, or throws a `TypeError` that helps. */
export function checkPath(name: string, path: unknown): string {
  if (path instanceof URL) {
    if (path.protocol === "file:") return fromFileUrl(path);
    throw new TypeError(`${name} must be a file: URL, not ${path.protocol}`);
  }
  if (typeof path !== "string") {
    throw new TypeError(
      `${name} must be a string or a URL, not ${describe(path)}`,
    );
  }
  if (path === "") throw new TypeError(`${name} must not be empty`);
  if (path.includes("\0")) {
    throw new TypeError(`${name} must not hold a NUL character`);
  }
  return path;
}

/** Like `join`, but leaves `..` to the system, which knows about links. */
export function inFolder(folder: string, name: string): string {
  return folder.endsWith(separator())
    ? folder + name
    : folder + separator() + name;
}

/** Resolves to `undefined` where there is nothing at the path. */
export async function unlessMissing<T>(
  call: Promise<T>,
): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if (isErrorKind(error, "NotFound")) return undefined;
    throw error;
  }
}
