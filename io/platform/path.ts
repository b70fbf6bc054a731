/** `node:path` for modules that must also load where there is none. */

import { builtin, isWindows } from "./runtime.ts";

let loaded: typeof import("node:path") | undefined;
const path = () => loaded ??= builtin("path", "use paths");

/** On Deno `node:path` takes 20 ms to load, so a plain POSIX path does without. */
const PLAIN = /^(.*[^/])\/([^/]+)$/s;
const partsOf = (of: string) =>
  isWindows() ? null : PLAIN.exec(of.includes("/") ? of : `./${of}`);

export const basename = (of: string): string =>
  partsOf(of)?.[2] ?? path().basename(of);
export const dirname = (of: string): string =>
  partsOf(of)?.[1] ?? path().dirname(of);
export const isAbsolute = (of: string): boolean => path().isAbsolute(of);
export const join = (...parts: string[]): string => path().join(...parts);
export const resolve = (...parts: string[]): string => path().resolve(...parts);
export const relative = (from: string, to: string): string =>
  path().relative(from, to);

/** What stands between the components of a path. */
export const separator = (): string => isWindows() ? "\\" : "/";

/** The path of a `file:` URL. */
export function fromFileUrl(url: string | URL): string {
  return builtin("url", "use paths").fileURLToPath(url);
}
