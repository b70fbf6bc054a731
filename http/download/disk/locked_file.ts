import { setMode } from "../../../copy/fs/commit.ts";
import { fs, type FsFile } from "../../../io/platform/fs.ts";
import { type FileLock, openLocked } from "../../../io/platform/lock.ts";
import { noop } from "../../../io/time/scheduling.ts";

/** A file that no other run can take, with reads and writes at an offset. */
export class LockedFile {
  readonly path: string;
  readonly handle: FsFile;
  readonly #lock: FileLock;
  /** The calls on one handle run in turn, so syncs get their own. */
  #syncer: FsFile | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  private constructor(path: string, lock: FileLock) {
    this.path = path;
    this.handle = lock.file;
    this.#lock = lock;
  }

  /**
   * Opens or creates the file, with no more permissions than `mode`. Resolves to
   * `undefined` if it is taken.
   */
  static async open(
    path: string,
    options: { mode: number; signal: AbortSignal | undefined },
  ): Promise<LockedFile | undefined> {
    const lock = await openLocked(path, options);
    if (!lock) return undefined;
    try {
      const { nlink, mode } = lock.file.statSync();
      if ((nlink ?? 1) <= 1) {
        const extra = (mode ?? 0) & 0o066 & ~options.mode;
        if (extra) await setMode(path, mode! & options.mode);
        return new LockedFile(path, lock);
      }
      // A second name may be a finished download, which must not change.
      await fs().remove(path);
    } catch (error) {
      await lock.release();
      throw error;
    }
    await lock.release();
    return await LockedFile.open(path, options);
  }

  /** Rejects if the lock is lost. It goes before each change to the state. */
  verify(): Promise<void> {
    return this.#lock.verify();
  }

  /** Writes all of `chunk`, and tells `onWritten` of each part that is done. */
  write(
    at: number,
    chunk: Uint8Array,
    onWritten: (end: number) => void,
  ): Promise<void> {
    return this.#from(at, async () => {
      await this.verify();
      for (let done = 0; done < chunk.length;) {
        done += await this.handle.write(chunk.subarray(done));
        onWritten(at + done);
      }
    });
  }

  /** Fills `buffer`, or as much of it as the file has. */
  read(at: number, buffer: Uint8Array): Promise<Uint8Array> {
    return this.#from(at, async () => {
      let done = 0;
      while (done < buffer.length) {
        const count = await this.handle.read(buffer.subarray(done));
        if (!count) break;
        done += count;
      }
      return buffer.subarray(0, done);
    });
  }

  /** Resolves once all finished writes are on the disk. */
  async sync(): Promise<void> {
    this.#syncer ??= await fs().open(this.path, { write: true });
    await this.#syncer.syncData();
  }

  close(): Promise<void> {
    this.#syncer?.close();
    return this.#lock.release();
  }

  #from<T>(at: number, run: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(() => {
      this.handle.seekSync(at, 0);
      return run();
    });
    this.#queue = result.catch(noop);
    return result;
  }
}
