import { noop } from "../../../io/time/scheduling.ts";

/** A run that ends just as we start may move the file from under us. */
const MAX_OPENS = 5;

/**
 * A file that no other run can take while this one lives, with reads and writes
 * at an offset. The system drops the lock with the process, so none goes stale.
 */
export class LockedFile {
  readonly path: string;
  readonly handle: Deno.FsFile;
  /** Deno runs the calls on one handle in turn, so syncs get their own. */
  readonly #syncer: Deno.FsFile;
  #queue: Promise<unknown> = Promise.resolve();

  private constructor(path: string, handle: Deno.FsFile, syncer: Deno.FsFile) {
    this.path = path;
    this.handle = handle;
    this.#syncer = syncer;
  }

  /** Opens or creates the file, or resolves to `undefined` if it is taken. */
  static async open(path: string): Promise<LockedFile | undefined> {
    for (let opens = 0; opens < MAX_OPENS; opens++) {
      const before = await Deno.lstat(path).catch(noop);
      if (before && !before.isFile) {
        throw new Error("something that is not a plain file has that name");
      }
      const options = { read: true, write: true, create: true };
      const handle = await Deno.open(path, options);
      let file;
      try {
        if (!await handle.tryLock(true)) return undefined;
        const held = await handle.stat();
        const named = await Deno.lstat(path).catch(noop);
        if (!named || named.ino !== held.ino) continue;
        // A second name may be a finished download, which must not change.
        if ((held.nlink ?? 1) > 1) await Deno.remove(path);
        else {
          const syncer = await Deno.open(path, { write: true });
          return file = new LockedFile(path, handle, syncer);
        }
      } finally {
        if (!file) handle.close();
      }
    }
    return undefined;
  }

  /** Writes all of `chunk`, and tells `onWritten` of each part that is done. */
  write(
    at: number,
    chunk: Uint8Array,
    onWritten: (end: number) => void,
  ): Promise<void> {
    return this.#from(at, async () => {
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
  sync(): Promise<void> {
    return this.#syncer.syncData();
  }

  close(): void {
    this.#syncer.close();
    this.handle.close();
  }

  #from<T>(at: number, run: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(() => {
      this.handle.seekSync(at, Deno.SeekMode.Start);
      return run();
    });
    this.#queue = result.catch(noop);
    return result;
  }
}
