/** Which runtime this is, and the way to its `node:` modules. */

import type process from "node:process";

/** Node's `process`, which Bun and Deno have too. */
export type Process = typeof process;

interface Builtins {
  crypto: typeof import("node:crypto");
  fs: typeof import("node:fs");
  http: typeof import("node:http");
  net: typeof import("node:net");
  path: typeof import("node:path");
  tls: typeof import("node:tls");
  url: typeof import("node:url");
  util: typeof import("node:util");
  zlib: typeof import("node:zlib");
}

/** Whether this is Deno, and not a stand-in for some of its namespace. */
export function isDeno(): boolean {
  return !!globalThis.Deno?.version?.deno;
}

/** Whether this is Deno of that version or a later one. */
export function isDenoFrom(version: string): boolean {
  // `localeCompare` would do, but takes 9 ms to load.
  const rank = (text: string) =>
    text.split(".", 3).reduce((sum, part) => sum * 1000 + parseInt(part), 0);
  return isDeno() && rank(Deno.version.deno) >= rank(version);
}

function anyProcess(): Partial<Process> | undefined {
  return (globalThis as { process?: Partial<Process> }).process;
}

type RuntimeName = "Deno" | "Node" | "Bun" | "workerd" | "browser";

/** Any runtime that is not known is taken for a browser, which offers least. */
export function runtimeName(): RuntimeName {
  if (isDeno()) return "Deno";
  // workerd can pose as Node, with files that last for one request.
  if (globalThis.navigator?.userAgent === "Cloudflare-Workers") {
    return "workerd";
  }
  const versions = anyProcess()?.versions;
  return versions?.bun ? "Bun" : versions?.node ? "Node" : "browser";
}

/** Whether there are files, signals and standard streams. */
export function hasSystem(): boolean {
  return /^(Deno|Node|Bun)$/.test(runtimeName());
}

/** What a runtime keeps on `object`, under a symbol that only `holder` has. */
export function ownSymbol<T>(
  object: object | undefined,
  description: string,
  holder: object | undefined = object,
): T | undefined {
  const key = Object.getOwnPropertySymbols(holder ?? {})
    .find((symbol) => symbol.description === description);
  return key && (object as Record<symbol, T>)[key];
}

/** Gives `run` the next turn of the event loop. */
export function onNextTurn(run: () => void): void {
  const { setImmediate = setTimeout } = globalThis as {
    setImmediate?: (run: () => void) => unknown;
  };
  setImmediate(run);
}

/** Whether this is Windows. It is false in a browser on Windows. */
export function isWindows(): boolean {
  return isDeno()
    ? Deno.build.os === "windows"
    : anyProcess()?.platform === "win32";
}

/** Throws unless there are files. `name` is the function that needs them. */
export function requireFiles(name: string): void {
  if (hasSystem()) return;
  throw new TypeError(
    `Cannot call ${name}() in this runtime: it has no file system; use Deno, Node or Bun`,
  );
}

/** Throws unless this is Deno. `name` is the function that needs it. */
export function requireDeno(name: string, why = "for its sockets"): void {
  if (isDeno()) return;
  throw new TypeError(
    `Cannot call ${name}() in this runtime: it needs Deno, ${why}`,
  );
}

/** The `process` of Node or Bun. Throws where there is none. */
export function nodeProcess(): Process {
  if (hasSystem()) return anyProcess() as Process;
  throw new TypeError(
    "Cannot use files or standard streams in this runtime: it has none; use Deno, Node or Bun",
  );
}

/**
 * The module `node:NAME`, or `undefined` where there is none. No bundler sees
 * an import here, and the module is loaded only by the first call.
 */
export function findBuiltin<Name extends keyof Builtins>(
  name: Name,
): Builtins[Name] | undefined {
  return anyProcess()?.getBuiltinModule?.(`node:${name}`) as
    | Builtins[Name]
    | undefined;
}

/** The module `node:NAME`. `attempt` completes "Cannot …" where there is none. */
export function builtin<Name extends keyof Builtins>(
  name: Name,
  attempt = "do this",
): Builtins[Name] {
  const module = findBuiltin(name);
  if (module) return module;
  throw new TypeError(
    `Cannot ${attempt} in this runtime: it has no node:${name}; use Deno, ` +
      "Bun, Node 20.16 or later, or workerd with nodejs_compat",
  );
}

/** What `setTimeout` returns: a number or an object, by runtime and version. */
export type Timer = number | { ref(): unknown; unref(): unknown };

/** Says whether `timer` alone keeps the process alive. */
export function refTimer(timer: Timer, ref: boolean): void {
  if (typeof timer === "object") timer[ref ? "ref" : "unref"]();
  else if (isDeno()) Deno[ref ? "refTimer" : "unrefTimer"](timer);
}

/** Whether Deno has granted this already. It never prompts. Others grant all. */
export function isGranted(permission: Deno.PermissionDescriptor): boolean {
  return !isDeno() ||
    Deno.permissions.querySync?.(permission).state === "granted";
}
