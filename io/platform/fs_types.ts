/** The part of Deno's file API that every runtime with files is given. */

/** As `Deno.FileInfo`. What a system does not know is `null`. */
export interface FileInfo {
  isFile: boolean;
  isDirectory: boolean;
  isSymlink: boolean;
  size: number;
  atime: Date | null;
  mtime: Date | null;
  ctime: Date | null;
  dev: number;
  ino: number | null;
  mode: number | null;
  nlink: number | null;
  uid: number | null;
  gid: number | null;
  /** The space that it takes, in units of 512 bytes. */
  blocks: number | null;
}

/** As `Deno.DirEntry`. */
export interface DirEntry {
  name: string;
  isFile: boolean;
  isDirectory: boolean;
  isSymlink: boolean;
}

/** As `Deno.OpenOptions`. */
export interface OpenOptions {
  read?: boolean;
  write?: boolean;
  append?: boolean;
  truncate?: boolean;
  create?: boolean;
  createNew?: boolean;
  mode?: number;
}

/** As `Deno.FsFile`, which it is on Deno. Calls on one file run in turn. */
export interface FsFile extends Disposable {
  read(p: Uint8Array): Promise<number | null>;
  write(p: Uint8Array): Promise<number>;
  /** `whence` is 0 for the start, 1 for the position and 2 for the end. */
  seek(offset: number | bigint, whence: 0 | 1 | 2): Promise<number>;
  /** No other call may be pending. */
  seekSync(offset: number | bigint, whence: 0 | 1 | 2): number;
  stat(): Promise<FileInfo>;
  statSync(): FileInfo;
  truncate(length?: number): Promise<void>;
  sync(): Promise<void>;
  syncData(): Promise<void>;
  /** A second call throws `BadResource`. */
  close(): void;
}

/** A point in time, as a number in seconds. */
export type FileTime = number | Date;

/** As the functions of these names in `Deno`. */
export interface FileSystem {
  open(path: string, options?: OpenOptions): Promise<FsFile>;
  stat(path: string): Promise<FileInfo>;
  lstat(path: string): Promise<FileInfo>;
  lstatSync(path: string): FileInfo;
  realPath(path: string): Promise<string>;
  readLink(path: string): Promise<string>;
  readDir(path: string): AsyncIterable<DirEntry>;
  readFile(path: string): Promise<Uint8Array<ArrayBuffer>>;
  readTextFile(path: string): Promise<string>;
  writeTextFile(
    path: string,
    text: string,
    options?: { create?: boolean },
  ): Promise<void>;
  mkdir(
    path: string,
    options?: { recursive?: boolean; mode?: number },
  ): Promise<void>;
  remove(path: string, options?: { recursive?: boolean }): Promise<void>;
  rename(from: string, to: string): Promise<void>;
  link(from: string, to: string): Promise<void>;
  symlink(
    content: string,
    path: string,
    options?: { type: "file" | "dir" },
  ): Promise<void>;
  copyFile(from: string, to: string): Promise<void>;
  chmod(path: string, mode: number): Promise<void>;
  chown(path: string, uid: number | null, gid: number | null): Promise<void>;
  utime(path: string, atime: FileTime, mtime: FileTime): Promise<void>;
}
