import { systemError } from "../../../io/platform/errors.ts";
import { type FileInfo, fs } from "../../../io/platform/fs.ts";
import { noop } from "../../../io/time/scheduling.ts";
import { setMode } from "../commit.ts";
import { isSameNode } from "../primitives/identity.ts";
import { notAFile } from "../primitives/file_checks.ts";
import { inFolder, unlessMissing } from "../primitives/paths.ts";
import { type Copier, copyAttributes, type Entry } from "./copier.ts";

/** Files in flight. Each is several system calls that wait for each other. */
const CONCURRENCY = 16;

/** Walks a folder, and hands its files and links to a `Copier`. */
export class TreeCopier {
  readonly #copier: Copier;
  readonly #skipSpecial: boolean;
  /** The top of the target, which must never turn up in the source. */
  #root: FileInfo | undefined;

  constructor(copier: Copier, skipSpecial: boolean) {
    this.#copier = copier;
    this.#skipSpecial = skipSpecial;
  }

  /** The bytes in all files below `folder`. */
  async measure(folder: string): Promise<number> {
    let size = 0;
    for await (const { name, isFile, isDirectory } of fs().readDir(folder)) {
      this.#copier.watchdog.throwIfFailed();
      const path = inFolder(folder, name);
      if (isDirectory) size += await this.measure(path);
      else if (isFile) size += (await fs().lstat(path)).size;
    }
    return size;
  }

  /** Copies a folder and all below it. */
  async copy({ from, to, info, old }: Entry): Promise<void> {
    if (old && !old.isDirectory) {
      throw systemError(
        "NotADirectory",
        `Cannot copy the folder ${from} to ${to}: something else is there`,
      );
    }
    // Only a mount can hide this from the check of the paths.
    if (this.#root && isSameNode(info, this.#root)) {
      throw new TypeError(`Cannot copy ${from}: it is the target of the copy`);
    }
    this.#copier.watchdog.throwIfFailed();
    // Private and writable while it is filled, whatever its mode will be.
    if (!old) await fs().mkdir(to, { mode: 0o700 });
    const oldMode = (old?.mode ?? 0o700) & 0o7777;
    const locked = (oldMode & 0o700) !== 0o700;
    if (locked) await setMode(to, oldMode | 0o700);
    this.#root ??= await fs().stat(to);
    try {
      await this.#copyChildren(from, to, !old);
    } catch (error) {
      if (locked) await setMode(to, oldMode).catch(noop);
      throw error;
    }
    // Last, since filling it changes its times.
    await copyAttributes(info, to);
  }

  async #copyChildren(from: string, to: string, isNew: boolean): Promise<void> {
    const { watchdog } = this.#copier;
    const running = new Set<Promise<void>>();
    try {
      for await (const { name, isDirectory } of fs().readDir(from)) {
        watchdog.throwIfFailed();
        // A folder is copied alone, so that depth does not multiply the work.
        if (isDirectory) await Promise.all(running);
        const job = this.#copyEntry(
          inFolder(from, name),
          inFolder(to, name),
          isNew,
        )
          .catch((error) => watchdog.fail(error))
          .finally(() => running.delete(job));
        running.add(job);
        if (isDirectory || running.size === CONCURRENCY) {
          await Promise.race(running);
        }
      }
    } finally {
      await Promise.all(running);
    }
    watchdog.throwIfFailed();
  }

  async #copyEntry(from: string, to: string, isNew: boolean): Promise<void> {
    const info = await fs().lstat(from);
    if (!info.isDirectory && !info.isFile && !info.isSymlink) {
      if (this.#skipSpecial) return;
      throw new TypeError(
        `Cannot copy ${from}: it is a device, FIFO or socket; ` +
          "pass `skipSpecial: true` to leave those out",
      );
    }
    const old = isNew ? undefined : await unlessMissing(fs().lstat(to));
    const entry = { from, to, info, old };
    if (info.isDirectory) return await this.copy(entry);
    if (old && !old.isFile && !old.isSymlink) {
      throw notAFile("replace", to, old.isDirectory);
    }
    await this.#copier.copy(entry);
  }
}
