import type { Stats } from "node:fs";
import { systemError } from "../system_errors.ts";
import type { FileInfo, FsFile, OpenOptions } from "../fs_types.ts";
import { builtin } from "../runtime.ts";

type NodeFs = typeof import("node:fs");
type Callback<T> = (error: Error | null, value?: T) => void;

/** Node refuses a length of 2 GiB or more. */
const MAX_LENGTH = 2 ** 30;

function promised<T = void>(call: (done: Callback<T>) => void): Promise<T> {
  return new Promise((resolve, reject) =>
    call((error, value) => error ? reject(error) : resolve(value as T))
  );
}

/** Node's `Stats` in Deno's shape. */
export function infoOf(stats: Stats): FileInfo {
  const { size, dev, ino, mode, nlink, uid, gid, blocks } = stats;
  return {
    isFile: stats.isFile(),
    isDirectory: stats.isDirectory(),
    isSymlink: stats.isSymbolicLink(),
    // Node's own dates are rounded, which can put them in the next second.
    atime: new Date(stats.atimeMs),
    mtime: new Date(stats.mtimeMs),
    ctime: new Date(stats.ctimeMs),
    ...{ size, dev, ino, mode, nlink, uid, gid, blocks },
  };
}

function flagsOf(options: OpenOptions, { constants }: NodeFs): number {
  const { read, write, append, truncate, create, createNew } = options;
  const { O_RDONLY, O_RDWR, O_WRONLY, O_CREAT, O_EXCL } = constants;
  return (write || append ? (read ? O_RDWR : O_WRONLY) : O_RDONLY) |
    (append ? constants.O_APPEND : 0) | (truncate ? constants.O_TRUNC : 0) |
    (createNew ? O_CREAT | O_EXCL : create ? O_CREAT : 0);
}

/** A descriptor of `node:fs` that behaves as a `Deno.FsFile`. */
export class NodeFile implements FsFile {
  readonly #fs: NodeFs;
  readonly #fd: number;
  #position = 0;
  /** Node cannot seek. Until it must, calls name no position, as pipes need. */
  #hasSought = false;
  #queue: Promise<unknown> = Promise.resolve();
  #pending = 0;
  #closed = false;

  private constructor(fs: NodeFs, fd: number) {
    this.#fs = fs;
    this.#fd = fd;
  }

  static async open(path: string, options: OpenOptions = {}): Promise<FsFile> {
    const fs = builtin("fs");
    const fd = await promised<number>((done) =>
      fs.open(path, flagsOf(options, fs), options.mode ?? 0o666, done)
    );
    return new NodeFile(fs, fd);
  }

  async read(p: Uint8Array): Promise<number | null> {
    return p.length === 0 ? 0 : await this.#transfer("read", p) || null;
  }

  write(p: Uint8Array): Promise<number> {
    return this.#transfer("write", p);
  }

  seek(offset: number | bigint, whence: 0 | 1 | 2): Promise<number> {
    return this.#inTurn((done) => done(null, this.seekSync(offset, whence)));
  }

  seekSync(offset: number | bigint, whence: 0 | 1 | 2): number {
    const origin = whence === 2
      ? this.statSync().size
      : whence * this.#position;
    const position = origin + Number(offset);
    if (position < 0) throw new RangeError("Cannot seek to before the start");
    this.#hasSought = true;
    return this.#position = position;
  }

  stat(): Promise<FileInfo> {
    return this.#inTurn<Stats>((done) => this.#fs.fstat(this.#fd, done))
      .then(infoOf);
  }

  statSync(): FileInfo {
    this.#checkOpen();
    return infoOf(this.#fs.fstatSync(this.#fd));
  }

  truncate(length = 0): Promise<void> {
    return this.#inTurn((done) => this.#fs.ftruncate(this.#fd, length, done));
  }

  sync(): Promise<void> {
    return this.#inTurn((done) => this.#fs.fsync(this.#fd, done));
  }

  syncData(): Promise<void> {
    return this.#inTurn((done) => this.#fs.fdatasync(this.#fd, done));
  }

  close(): void {
    this.#checkOpen();
    this.#closed = true;
    if (this.#pending === 0) this.#fs.closeSync(this.#fd);
    // A pending call could otherwise meet another file under the same number.
    else this.#queue.then(() => this.#fs.close(this.#fd, () => {}));
  }

  [Symbol.dispose](): void {
    if (!this.#closed) this.close();
  }

  #checkOpen(): void {
    if (this.#closed) throw systemError("BadResource", "The file is closed");
  }

  #transfer(call: "read" | "write", p: Uint8Array): Promise<number> {
    return this.#inTurn((done) => {
      const at = this.#hasSought ? this.#position : null;
      const length = Math.min(p.length, MAX_LENGTH);
      const moved: Callback<number> = (error, count) => {
        if (!error) this.#position += count!;
        done(error, count);
      };
      if (call === "read") this.#fs.read(this.#fd, p, 0, length, at, moved);
      else this.#fs.write(this.#fd, p, 0, length, at, moved);
    });
  }

  async #inTurn<T = void>(call: (done: Callback<T>) => void): Promise<T> {
    this.#checkOpen();
    const result = this.#pending++ === 0
      ? promised(call)
      : this.#queue.then(() => promised(call));
    const leave = () => this.#pending--;
    this.#queue = result.then(leave, leave);
    return await result;
  }
}
