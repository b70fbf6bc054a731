import {
  isErrorKind,
  systemError,
} from "../../../io/platform/system_errors.ts";
import { type DirEntry, type FileInfo, fs } from "../../../io/platform/fs.ts";
import { noop } from "../../../io/time/scheduling.ts";
import { setMode } from "../commit.ts";
import { areSameFile, isSameNode } from "../primitives/identity.ts";
import { notAFile } from "../primitives/file_checks.ts";
import { inFolder, unlessMissing } from "../primitives/paths.ts";
import {
  type Copier,
  copyAttributes,
  copyTimes,
  type Entry,
} from "./copier.ts";

/** Files in flight. Each is several system calls that wait for each other. */
const CONCURRENCY = 16;

/** A name that is not UTF-8 comes with U+FFFD in it, and then leads nowhere. */
async function* entriesOf(folder: string): AsyncIterable<DirEntry> {
  const suspects = new Set<string>();
  for await (const entry of fs().readDir(folder)) {
    if (entry.name.includes("\uFFFD")) {
      const path = inFolder(folder, entry.name);
      // Or it leads to a neighbour that really has that name.
      if (suspects.has(path) || !await unlessMissing(fs().lstat(path))) {
        throw systemError(
          "InvalidData",
          `Cannot copy ${path}: its name is not valid UTF-8; rename it`,
        );
      }
      suspects.add(path);
    }
    yield entry;
  }
}

/** Walks a folder, and hands its files and links to a `Copier`. */
export class TreeCopier {
  readonly #copier: Copier;
  readonly #skipSpecial: boolean;
  /** The top of the target, which must never turn up in the source. */
  #root: { path: string; info: FileInfo } | undefined;

  constructor(copier: Copier, skipSpecial: boolean) {
    this.#copier = copier;
    this.#skipSpecial = skipSpecial;
  }

  /** The bytes in all files below `folder`. */
  async measure(folder: string): Promise<number> {
    let size = 0;
    for await (const { name, isFile, isDirectory } of entriesOf(folder)) {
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
    const root = this.#root;
    if (
      root && isSameNode(info, root.info) && await areSameFile(from, root.path)
    ) {
      throw new TypeError(`Cannot copy ${from}: it is the target of the copy`);
    }
    this.#copier.watchdog.throwIfFailed();
    // Writable while it is filled, for us alone, whatever its mode will be.
    if (!old) await fs().mkdir(to, { mode: (info.mode ?? 0) & 0o755 | 0o700 });
    const oldMode = (old?.mode ?? 0o700) & 0o7777;
    const locked = (oldMode & 0o700) !== 0o700;
    if (locked) await setMode(to, oldMode | 0o700);
    try {
      this.#root ??= { path: to, info: await fs().stat(to) };
      await this.#copyChildren(from, to, !old);
    } catch (error) {
      // A second call would find it there, and leave its mode alone.
      if (!old) await copyAttributes(info, to).catch(noop);
      throw error;
    } finally {
      if (locked) await setMode(to, oldMode).catch(noop);
    }
    // Last, since filling it changes its times.
    if (!old) return await copyAttributes(info, to);
    await copyTimes(info, to).catch((error) => {
      // Only its owner may set them.
      if (!isErrorKind(error, "PermissionDenied")) throw error;
    });
  }

  async #copyChildren(from: string, to: string, isNew: boolean): Promise<void> {
    const { watchdog } = this.#copier;
    const running = new Set<Promise<void>>();
    try {
      for await (const { name, isDirectory } of entriesOf(from)) {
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
