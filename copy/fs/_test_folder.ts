/** A temporary folder for one test. */

import { open } from "node:fs/promises";

export interface TestFolder extends AsyncDisposable {
  readonly path: string;
  /** The path of an entry. */
  at(name: string): string;
  /** Writes a file, with any folders it needs, and returns its path. */
  put(name: string, content: string | Uint8Array): Promise<string>;
  text(name: string): Promise<string>;
  /** The sorted names in the folder or in one below it. */
  names(name?: string): Promise<string[]>;
}

export const isWindows = Deno.build.os === "windows";

export async function testFolder(): Promise<TestFolder> {
  const path = await Deno.realPath(await Deno.makeTempDir());
  const at = (name: string) => `${path}/${name}`;
  return {
    path,
    at,
    async put(name, content) {
      await Deno.mkdir(at(name).replace(/\/[^/]*$/, ""), { recursive: true });
      if (typeof content === "string") {
        await Deno.writeTextFile(at(name), content);
      } else await Deno.writeFile(at(name), content);
      return at(name);
    },
    text: (name) => Deno.readTextFile(at(name)),
    async names(name = ".") {
      const entries = await Array.fromAsync(Deno.readDir(at(name)));
      return entries.map((entry) => entry.name).sort();
    },
    [Symbol.asyncDispose]: () => Deno.remove(path, { recursive: true }),
  };
}

export async function modeOf(path: string): Promise<number> {
  return (await Deno.stat(path)).mode! & 0o7777;
}

export async function makeFifo(path: string): Promise<string> {
  const { success } = await new Deno.Command("mkfifo", { args: [path] })
    .output();
  if (!success) throw new Error(`Cannot make the FIFO ${path}`);
  return path;
}

/** Swaps one function of `object` for the length of a `using` block. */
export function swap<T, K extends keyof T>(
  object: T,
  name: K,
  replacement: T[K],
): Disposable {
  const original = object[name];
  object[name] = replacement;
  return { [Symbol.dispose]: () => void (object[name] = original) };
}

/** Runs a module with only read and write permission, and returns its output. */
export async function runWithFilePermissions(code: string): Promise<string> {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "--no-config", "--no-prompt", "-R", "-W", "-"],
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  await new Blob([code]).stream().pipeTo(child.stdin);
  const { success, stdout, stderr } = await child.output();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout).trim();
}

/** What all `FileHandle`s of `node:fs` share, for `swap`. */
export async function handlePrototype() {
  const handle = await open(new URL(import.meta.url));
  await handle.close();
  return Object.getPrototypeOf(handle);
}

/** Calls `before` ahead of each write to a `Deno.FsFile`, with its number. */
export function beforeFileWrites(before: (n: number) => unknown): Disposable {
  const { write } = Deno.FsFile.prototype;
  let count = 0;
  return swap(Deno.FsFile.prototype, "write", async function (this: never, p) {
    await before(count++);
    return await write.call(this, p);
  });
}
