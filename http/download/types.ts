import type { ProgressOptions } from "../../copy/transfer/progress.ts";
import type { Sink } from "../../io/types.ts";
import type { FetchingOptions } from "../client/acquire_client.ts";

/**
 * A URL, or a function that gives a fresh one. The function is called at the
 * start, and again when its last link fails.
 */
export type DownloadUrl =
  | string
  | URL
  | (() => string | URL | Promise<string | URL>);

/** What `onStatus` is told. */
export interface DownloadStatus {
  /** The file. In a folder it is a guess from the URL until the server names it. */
  path: string;
  /** The bytes on disk from an earlier run, or after a failure, for a later one. */
  kept: number;
  /** Why the download cannot be resumed and what would help, if it cannot. */
  cannotResume?: string;
}

/**
 * Options for {@linkcode download}. Unless you or the client set them,
 * `headersTimeout` and `idleTimeout` are 30 s, and there are five retries with a
 * first delay of 500 ms.
 */
export interface DownloadOptions extends FetchingOptions, ProgressOptions {
  /**
   * A file, which is replaced, or a folder, in which the server or the URL names
   * a new file. A device or a FIFO is written to.
   *
   * @default {"."}
   */
  path?: string | URL | undefined;
  /**
   * What to write to in place of a file. It needs no file system. There is one
   * stream, which cannot restart, and `checksum` judges it afterwards. The sink
   * stays open on success, and is aborted on failure.
   */
  sink?: Sink | undefined;
  /**
   * The digest that the file must have: bare hex, `"sha256:HEX"` or
   * `"sha256-BASE64"`, with `sha256`, `sha384`, `sha512`, `sha1` or `md5`. A file
   * at `path` that has it already is not fetched.
   */
  checksum?: string | undefined;
  /**
   * Other sources of the file, tried in order when one fails. Their bytes are
   * joined only under a `checksum`. Credentials in `headers` stay with the
   * origin of the URL.
   *
   * @default {[]}
   */
  mirrors?: readonly DownloadUrl[] | undefined;
  /**
   * What to do if the file exists. `"skip"` leaves it alone. `"update"` replaces
   * it if the server says that it has changed, and keeps the server's time on
   * it. By default a file at `path` is replaced, and a name from the server gets
   * a number.
   */
  ifExists?: "skip" | "update" | undefined;
  /**
   * Whether to create the folders that `path` needs. A `path` that ends in a
   * slash is itself a folder.
   *
   * @default {false}
   */
  createFolders?: boolean | undefined;
  /**
   * How long a download that has had bytes keeps trying without progress, in
   * milliseconds. A `Retry-After` within that time is waited out. The default
   * holds only if neither you nor the client set `retry`. A time that you set
   * also holds for a server that has answered with no more than a status.
   *
   * @default {300000}
   */
  retryFor?: number | undefined;
  /**
   * How many ranges to fetch at once, each on its own connection; 64 at most.
   *
   * @default {1}
   */
  segments?: number | undefined;
  /**
   * The highest speed of all segments together, in bytes a second.
   *
   * @default {Infinity}
   */
  rate?: number | undefined;
  /**
   * The largest file to accept. A larger one is a `LimitError`.
   *
   * @default {Infinity}
   */
  maxBytes?: number | undefined;
  /**
   * Whether a failure leaves what has arrived, for a later run to resume.
   * Data with a wrong checksum is never kept.
   *
   * @default {true}
   */
  keepPartial?: boolean | undefined;
  /**
   * Is called before the first request, when any of its fields changes,
   * and once more after a failure or an abort. If it throws, the download fails.
   */
  onStatus?: ((status: DownloadStatus) => void) | undefined;
}

/** What {@linkcode download} has done. */
export interface DownloadResult {
  /** Where the file is; `""` for a `sink`. */
  path: string;
  /** Its size in bytes. */
  size: number;
  /** How many of those an earlier run had fetched. */
  resumed: number;
  /** How many requests it took, redirects not counted. */
  attempts: number;
  /**
   * Why nothing was fetched, if so: the file has the `"checksum"`, it `"exists"`
   * and was to be skipped, or the server says that it is `"unchanged"`.
   */
  skipped?: "checksum" | "exists" | "unchanged";
  /** The `Content-Encoding`, such as `"gzip"`, if the file is saved with it. */
  encoding?: string;
}
