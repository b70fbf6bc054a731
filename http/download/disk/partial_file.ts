import { dirname } from "node:path";
import { commitFile, syncFolder } from "../../../copy/fs/commit.ts";
import { concat, KiB } from "../../../io/chunks/bytes.ts";
import { printable } from "../../../io/checks/printable.ts";
import { noop } from "../../../io/time/scheduling.ts";
import { type Range, type Version, versionOf } from "../../rules/version.ts";
import { union } from "../ranges.ts";
import { Checkpoints } from "./checkpoints.ts";
import { LockedFile } from "./locked_file.ts";
import { sha256Hex } from "./sha256.ts";
import {
  PART_SUFFIX,
  readState,
  removeState,
  STATE_SUFFIX,
  writeState,
} from "./state.ts";

/** How much of the end of each range goes into `sampleHash`. */
const SAMPLE = 4 * KiB;

/** Who a partial file is for. */
export interface Claim {
  urlHash: string;
  /** Is told if a save in the background fails. */
  onError(error: unknown): void;
}

/** `error` in its own class, with a message that names the file. */
export function diskError(error: unknown, path: string): unknown {
  if (!(error instanceof Error) || error.name === "NotCapable") return error;
  const why = error instanceof Deno.errors.NotFound
    ? `the folder ${dirname(path)} does not exist`
    : error.message.replace(/ \(os error \d+\).*/s, "");
  const Failure = error.constructor as ErrorConstructor;
  const message = printable(`Cannot write ${path}: ${why}`);
  const { code } = error as { code?: string };
  return Object.assign(new Failure(message), { cause: error, code });
}

/** `PATH.part` with its state file, which never claims more than is on disk. */
export class PartialFile {
  /** The path without the suffix. */
  readonly base: string;
  /** What the bytes are part of; unset until a response has told. */
  version: Version | undefined;
  /** The bytes that have been written. */
  ranges: Range[] = [];
  /** Whether it holds another download's bytes, which stay until `reset()`. */
  isForeign = false;
  readonly #file: LockedFile;
  readonly #urlHash: string;
  readonly #checkpoints: Checkpoints;

  private constructor(base: string, file: LockedFile, claim: Claim) {
    this.base = base;
    this.#file = file;
    this.#urlHash = claim.urlHash;
    this.#checkpoints = new Checkpoints(() =>
      this.#naming(this.#save()).catch(claim.onError)
    );
  }

  /**
   * Takes the partial file for `base`, with what an earlier run for this URL has
   * left in it. Resolves to `undefined` if a run that is alive has it.
   */
  static async open(
    base: string,
    claim: Claim,
  ): Promise<PartialFile | undefined> {
    let file;
    try {
      file = await LockedFile.open(base + PART_SUFFIX);
      const partial = file && new PartialFile(base, file, claim);
      if (!partial || await partial.#load()) return partial;
      // A mistyped URL must not cost what the right one has fetched.
      partial.isForeign = (await file!.handle.stat()).size > 0;
      if (!partial.isForeign) await partial.#reset();
      return partial;
    } catch (error) {
      if (file?.handle.statSync().size === 0) {
        await Deno.remove(file.path).catch(noop);
      }
      file?.close();
      throw diskError(error, base + PART_SUFFIX);
    }
  }

  /** `chunk` must stay as it is until this settles. */
  async write(at: number, chunk: Uint8Array): Promise<void> {
    await this.#checkpoints.overdue;
    await this.#naming(this.#file.write(at, chunk, (end) => {
      this.ranges = union(this.ranges, { start: at, end });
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

  /** Moves the whole file to `path`, closes it, and tells where it went. */
  async commit(path: string, replace: boolean): Promise<string> {
    const { handle, path: from } = this.#file;
    await this.#checkpoints.settle();
    try {
      await handle.truncate(this.ranges[0]?.end ?? 0);
      path = await commitFile(handle, from, path, { replace });
    } catch (error) {
      throw diskError(error, path);
    }
    await removeState(this.base + STATE_SUFFIX);
    this.#file.close();
    return path;
  }

  /** Saves or removes the file, and closes it. No write may be pending. */
  async abandon(keep: boolean): Promise<void> {
    await this.#checkpoints.settle();
    // If this fails, the state that was saved before is still true.
    if (keep && this.ranges.length > 0) await this.#save().catch(noop);
    else if (!this.isForeign) {
      await removeState(this.base + STATE_SUFFIX);
      await Deno.remove(this.#file.path).catch(noop);
    }
    this.#file.close();
  }

  async #load(): Promise<boolean> {
    const state = await readState(this.base + STATE_SUFFIX);
    const isOurs = typeof state === "object" &&
      state.urlHash === this.#urlHash && state.ranges.length > 0 &&
      state.sampleHash === await this.#sampleHash(state.ranges);
    if (!isOurs) return false;
    this.version = state.version;
    this.ranges = state.ranges;
    return true;
  }

  async #reset(): Promise<void> {
    await this.#checkpoints.settle();
    const { size } = await this.#file.handle.stat();
    this.version = undefined;
    this.ranges = [];
    this.isForeign = false;
    if (size > 0) {
      // The old claims must be gone for good before their bytes are.
      await removeState(this.base + STATE_SUFFIX);
      await syncFolder(dirname(this.base));
      await this.#file.handle.truncate();
    }
    // An empty state marks the file as this URL's, and reserves a disk block.
    await this.#save();
  }

  async #save(): Promise<void> {
    const { ranges } = this;
    const version = {
      ...this.version ?? versionOf({ status: 200, headers: new Headers() }),
    };
    const [sampleHash] = await Promise.all([
      this.#sampleHash(ranges),
      ranges.length > 0 && this.#file.sync(),
    ]);
    const state = { urlHash: this.#urlHash, version, ranges, sampleHash };
    await writeState(this.base + STATE_SUFFIX, state);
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
