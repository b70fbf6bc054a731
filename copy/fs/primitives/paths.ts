import { sep } from "node:path";
import { fileURLToPath } from "node:url";
import { describe } from "../../../io/checks/check.ts";

/** Returns a path argument as a string, or throws a `TypeError` that helps. */
export function checkPath(name: string, path: unknown): string {
  if (path instanceof URL) {
    if (path.protocol === "file:") return fileURLToPath(path);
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
  return folder.endsWith(sep) ? folder + name : folder + sep + name;
}

/** The system's name for an error, such as `"ENOENT"`. */
export function codeOf(error: unknown): string | undefined {
  return (error as { code?: string } | null)?.code;
}

/** Resolves to `undefined` where there is nothing at the path. */
export async function unlessMissing<T>(
  call: Promise<T>,
): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}
