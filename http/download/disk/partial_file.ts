import {
  commitFile,
  type CommitOptions,
  syncFolder,
} from "../../../copy/fs/commit.ts";
import { concat, KiB, MiB } from "../../../io/chunks/bytes.ts";
import { fs, lookUp } from "../../../io/platform/fs.ts";
import { basename, dirname } from "../../../io/platform/path.ts";
import { noop } from "../../../io/time/scheduling.ts";
import type { Range } from "../../rules/content.ts";
import type { FileVersion } from "../file_version.ts";
import { safeName } from "../names/file_name.ts";
import { sizeOf, union } from "../ranges.ts";
import { Checkpoints } from "./checkpoints.ts";
import { diskError } from "./disk_error.ts";
import { LockedFile } from "./locked_file.ts";
import { PART_SUFFIX, STATE_SUFFIX, stemOf } from "./partial_names.ts";
import type { Provenance } from "./provenance.ts";
import { sha256Hex } from "./sha256.ts";
import { readState, removeState, type State, writeState } from "./state.ts";
import { noteState } from "./state_index.ts";

/** How much of the end of each range goes into `sampleHash`. */
const SAMPLE = 4 * KiB;

/** A download up to this size has a state only if it fails or takes a while. */
export const SMALL_DOWNLOAD: number = MiB;

/** Who a partial file is for. */
export interface PartialFileOwner {
  /** Whether `state` is of a link of this download. */
  isOwn(state: State): Promise<boolean>;
  /** Whether its bytes may be resumed, which a checksum allows for any link. */
  mayResume(state: State): Promise<boolean>;
  /** Whether the finished file is to replace one of its name. */
  replaces: boolean;
  /** Ends the wait for a lock. */
  signal?: AbortSignal;
  /** Is told if a save in the background fails. */
  onError(error: unknown): void;
}

/** `PATH.part` with its state file, which never claims more than is on disk. */
export class PartialFile {
  /** The name that the finished file is to have. */
  name: string;
  /** The state of an earlier run, if its bytes have been taken over. */
  earlier: State | undefined;
  /** Tells where the bytes that are being written are from. */
  provenance: (() => Promise<Provenance>) | undefined;
  /** What the bytes are part of; unset until a response has told. */
  version: FileVersion | undefined;
  /** The bytes that have been written. */
  ranges: Range[] = [];
  /** Whether it holds another download's bytes, which stay until `reset()`. */
  isForeign = false;
  readonly #file: LockedFile;
  readonly #statePath: string;
  readonly #mode: number;
  readonly #stemName: string;
  readonly #checkpoints: Checkpoints;
  #hasState = false;
  #hasWritten = false;

  private constructor(
    base: string,
    file: LockedFile,
    mode: number,
    owner: PartialFileOwner,
  ) {
    this.name = basename(base);
    this.#stemName = basename(file.path).slice(0, -PART_SUFFIX.length);
    this.#file = file;
    this.#statePath = file.path.slice(0, -PART_SUFFIX.length) + STATE_SUFFIX;
    this.#mode = mode;
    this.#checkpoints = new Checkpoints(() =>
      this.#naming(this.#save()).catch(owner.onError)
    );
  }

  /**
   * Takes the partial file for `base`, with what an earlier run has left in it
   * for `owner`. Resolves to `undefined` if a run that is alive has it.
   */
  static async open(
    base: string,
    owner: PartialFileOwner,
  ): Promise<PartialFile | undefined> {
    const path = await stemOf(base) + PART_SUFFIX;
    // Until it gets the mode of the file it replaces, it must hide as much.
    const mode = owner.replaces && await lookUp(base) ? 0o600 : 0o666;
    let file;
    try {
      file = await LockedFile.open(path, { mode, signal: owner.signal });
      if (!file) return undefined;
      const partial = new PartialFile(base, file, mode, owner);
      await partial.#load(owner);
      return partial;
    } catch (error) {
      if (file?.handle.statSync().size === 0) {
        await fs().remove(path).catch(noop);
      }
      await file?.close();
      owner.signal?.throwIfAborted();
      throw diskError(error, path);
    }
  }

  /** `chunk` must stay as it is until this settles. */
  async write(at: number, chunk: Uint8Array): Promise<void> {
    const size = this.version?.size ?? at + chunk.length;
    // The first state marks the file as this URL's, and reserves a disk block.
    if (!this.#hasState && size > SMALL_DOWNLOAD) {
      await this.#checkpoints.saveNow();
    }
    await this.#checkpoints.overdue;
    await this.#naming(this.#file.write(at, chunk, (end) => {
      this.ranges = union(this.ranges, { start: at, end });
      this.#hasWritten = true;
      this.#checkpoints.changed();
    }));
  }

  read(at: number, buffer: Uint8Array): Promise<Uint8Array> {
    return this.#file.read(at, buffer);
  }

  /** Drops all that it holds. No write may be pending. */
  reset(): Promise<void> {
    return this.#naming(this.#reset());
  }

  /**
   * Moves the whole file to `path`, closes it, and tells where it went. Its time
   * becomes `modified`, unless that is `NaN`.
   */
  async commit(
    path: string,
    { modified, ...options }: CommitOptions & { modified: number },
  ): Promise<string> {
    const { handle, path: from } = this.#file;
    const size = this.ranges[0]?.end ?? 0;
    await this.#checkpoints.settle();
    try {
      await this.#file.verify();
      if (handle.statSync().size !== size) await handle.truncate(size);
      if (modified >= 0) await fs().utime(from, new Date(), new Date(modified));
      path = await commitFile(handle, from, path, options);
    } catch (error) {
      throw diskError(error, path);
    }
    await this.#removeState();
    await this.#file.close();
    return path;
  }

  /**
   * Saves or removes the file, closes it, and tells how many of our bytes it
   * keeps. No write may be pending.
   */
  async abandon(keep: boolean): Promise<number> {
    await this.#checkpoints.settle();
    const kept = keep ? sizeOf(this.ranges) : 0;
    try {
      await this.#file.verify();
      // A link that has brought nothing must not put its name on the bytes.
      if (kept > 0 && this.#hasWritten) await this.#save();
      else if (kept === 0 && !this.isForeign) {
        await this.#removeState();
        await fs().remove(this.#file.path);
      }
    } catch {
      // The state that was saved before is still true.
    }
    await this.#file.close();
    return this.#hasState ? kept : 0;
  }

  async #load(owner: PartialFileOwner): Promise<void> {
    const state = await readState(this.#statePath);
    this.#hasState = state !== "missing";
    const isOurs = typeof state === "object" &&
      state.ranges.length > 0 && await owner.mayResume(state) &&
      state.sampleHash === await this.#sampleHash(state.ranges);
    if (isOurs) {
      this.earlier = state;
      this.name = state.name ?? this.name;
      this.version = { ...state.version };
      this.ranges = state.ranges;
    } else if (this.#file.handle.statSync().size > 0) {
      // A mistyped URL must not cost what the right one has fetched.
      this.isForeign = true;
    } else await this.#removeState();
  }

  async #reset(): Promise<void> {
    await this.#checkpoints.settle();
    await this.#file.verify();
    this.version = undefined;
    this.ranges = [];
    this.isForeign = false;
    // The old claims must be gone for good before their bytes are.
    if (await this.#removeState()) await syncFolder(dirname(this.#statePath));
    await this.#file.handle.truncate();
  }

  async #save(): Promise<void> {
    const { ranges } = this;
    const version = { ...this.version! };
    const [provenance, sampleHash] = await Promise.all([
      this.provenance!(),
      this.#sampleHash(ranges),
      ranges.length > 0 && this.#file.sync(),
    ]);
    // A name that is not that of the partial file was numbered or cut for it.
    const isNamed = this.name !== this.#stemName &&
      this.name === safeName(this.name);
    const name = isNamed ? this.name : undefined;
    const state = { ...provenance, name, version, ranges, sampleHash };
    await this.#file.verify();
    await writeState(this.#statePath, state, this.#mode);
    noteState(this.#statePath, state);
    this.#hasState = true;
  }

  /** Tells whether there was one. */
  async #removeState(): Promise<boolean> {
    if (!this.#hasState) return false;
    this.#hasState = false;
    await removeState(this.#statePath);
    noteState(this.#statePath);
    return true;
  }

  async #sampleHash(ranges: Range[]): Promise<string> {
    const samples = [];
    for (const { start, end } of ranges) {
      const from = Math.max(start, end - SAMPLE);
      samples.push(await this.#file.read(from, new Uint8Array(end - from)));
    }
    return await sha256Hex(concat(samples));
  }

  #naming(promise: Promise<void>): Promise<void> {
    return promise.catch((error) => {
      throw diskError(error, this.#file.path);
    });
  }
}
