import { isErrorKind, reworded } from "../../../io/platform/system_errors.ts";
import { type FileInfo, fs, lutime } from "../../../io/platform/fs.ts";
import { isWindows } from "../../../io/platform/runtime.ts";
import { MiB } from "../../../io/chunks/bytes.ts";
import { noop } from "../../../io/time/scheduling.ts";
import type { Watchdog } from "../../../io/time/watchdog.ts";
import type { SignalOptions } from "../../../io/types.ts";
import { copy } from "../../transfer/copy.ts";
import {
  checkProgressOptions,
  ProgressMeter,
  type ProgressOptions,
} from "../../transfer/progress.ts";
import { setMode } from "../commit.ts";
import { type NamedFile, withFile } from "../primitives/open_file.ts";
import { withTemporary } from "../primitives/temporary.ts";
import { isSparse, sparseWriter } from "./sparse.ts";

/** The options of {@linkcode copyFile} and {@linkcode copyFolder}. */
export interface CopyPathOptions extends SignalOptions, ProgressOptions {
  /**
   * Makes hard links in place of copies, so that both names share one content.
   * Both must be on one file system.
   *
   * @default {false}
   */
  hardLink?: boolean | undefined;
}

/**
 * The system copies fastest, but can be neither watched nor stopped. Up to this
 * size it is over too soon for that to matter.
 */
const MAX_SYSTEM_COPY = 4 * MiB;

const SET_USER = 0o4000;
const SET_GROUP = 0o2000;

/** One entry to copy, and what is at its target now. */
export interface Entry {
  from: string;
  to: string;
  info: FileInfo;
  old: FileInfo | undefined;
}

/** Copies files and links, each beside its target and then over it. */
export class Copier {
  readonly meter: ProgressMeter;
  readonly watchdog: Watchdog;
  readonly #hardLink: boolean;
  readonly #maxSystemCopy: number;

  /** All of its work must run in `meter.during()`. */
  constructor(options: CopyPathOptions, watchdog: Watchdog) {
    checkProgressOptions(options);
    this.watchdog = watchdog;
    this.#hardLink = options.hardLink ?? false;
    const watched = options.signal || options.onProgress;
    this.#maxSystemCopy = watched ? MAX_SYSTEM_COPY : Infinity;
    this.meter = new ProgressMeter(options, watchdog);
  }

  /** Copies a regular file or a symbolic link. */
  async copy(entry: Entry): Promise<void> {
    const { from, to, info, old } = entry;
    this.watchdog.throwIfFailed();
    const linked = this.#hardLink && info.isFile;
    await withTemporary(to, async (temporary) => {
      if (info.isSymlink) await copyLink(from, temporary, info);
      else if (linked) await fs().link(from, temporary);
      else await this.#copyContent(entry, temporary);
      this.watchdog.throwIfFailed();
      await fs().rename(temporary, to);
      // A rename between two names of one file leaves both in place.
      if (linked && old) await fs().remove(temporary).catch(noop);
    });
    if (linked) this.meter.written += info.size;
  }

  async #copyContent({ from, info, old }: Entry, to: string): Promise<void> {
    // The system would pass on set-user-ID before `copyAttributes` can judge it.
    const privileged = (info.mode ?? 0) & (SET_USER | SET_GROUP);
    // It may also pass on a mode that forbids opening the copy to sync it.
    const locked = old && ((info.mode ?? 0o600) & 0o600) !== 0o600;
    const sparse = isSparse(info);
    const bySystem = info.size <= this.#maxSystemCopy && !privileged &&
      !locked && !sparse;
    if (bySystem) {
      await fs().copyFile(from, to);
      this.meter.written += info.size || (await fs().stat(to)).size;
    } else {
      const how = { write: true, createNew: true, mode: 0o600 };
      await withFile(
        from,
        { read: true },
        (input) =>
          withFile(
            to,
            how,
            (output) => this.#copyStream(input, output, sparse),
          ),
      );
    }
    if (old) {
      // Otherwise a crash could leave neither the old content nor the new.
      const sync = (file: NamedFile) => this.watchdog.wait(file.sync());
      await withFile(to, { write: true }, sync);
    }
    await (bySystem ? copyTimes : copyAttributes)(info, to);
  }

  async #copyStream(
    input: NamedFile,
    output: NamedFile,
    sparse: boolean,
  ): Promise<void> {
    const writer = sparse ? sparseWriter(output) : output;
    const write = async (p: Uint8Array) => {
      const count = await writer.write(p);
      this.meter.written += count;
      return count;
    };
    const size = await copy(input, { write }, { signal: this.watchdog.signal });
    if (sparse) await output.truncate(size);
  }
}

/** Gives `to` the times in `info`. */
export async function copyTimes(
  { atime, mtime }: FileInfo,
  to: string,
): Promise<void> {
  if (mtime) await fs().utime(to, atime ?? mtime, mtime);
}

/** Gives `to` the mode and the times in `info`. */
export async function copyAttributes(
  info: FileInfo,
  to: string,
): Promise<void> {
  await copyTimes(info, to);
  if (info.mode === null) return;
  let mode = info.mode & 0o7777;
  if (info.isFile && mode & (SET_USER | SET_GROUP)) {
    // They grant the rights of the source's owner, not those of the copy's.
    const { uid, gid } = await fs().stat(to);
    if (uid !== info.uid) mode &= ~SET_USER;
    if (gid !== info.gid) mode &= ~SET_GROUP;
  }
  await setMode(to, mode);
}

async function copyLink(
  from: string,
  to: string,
  { atime, mtime }: FileInfo,
): Promise<void> {
  const content = await fs().readLink(from).catch((error) => {
    if (!isErrorKind(error, "InvalidData")) throw error;
    throw reworded(
      error,
      `Cannot copy the link ${from}: its target is not valid UTF-8`,
    );
  });
  if (isWindows()) {
    const isFolder = (await fs().stat(from).catch(noop))?.isDirectory;
    await fs().symlink(content, to, { type: isFolder ? "dir" : "file" });
  } else await fs().symlink(content, to);
  // Not every system keeps the times of a link.
  if (mtime) await lutime(to, atime ?? mtime, mtime).catch(noop);
}
