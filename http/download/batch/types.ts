import type { Progress } from "../../../copy/transfer/progress.ts";
import type { DownloadOptions, DownloadResult, DownloadUrl } from "../types.ts";

/**
 * One file of {@linkcode downloadAll}. Its options come before those of the
 * list, and its headers are added to theirs.
 */
export interface DownloadEntry
  extends Omit<DownloadOptions, "client" | "signal" | "sink"> {
  /** What to download. */
  url: DownloadUrl;
  /**
   * A file or a folder. A relative path starts at the folder of the list.
   *
   * @default {"."}
   */
  path?: string | URL | undefined;
}

/**
 * Options for {@linkcode downloadAll}. Those of `download` hold for each file,
 * `timeout` and `maxBytes` too, except as said here.
 */
export interface DownloadAllOptions
  extends Omit<DownloadOptions, "checksum" | "mirrors" | "sink"> {
  /**
   * The folder to save in.
   *
   * @default {"."}
   */
  path?: string | URL | undefined;
  /**
   * How many files to fetch at once.
   *
   * @default {4}
   */
  concurrency?: number | undefined;
  /**
   * The highest speed of all files together, in bytes a second. An entry with a
   * `rate` of its own keeps to that instead.
   *
   * @default {Infinity}
   */
  rate?: number | undefined;
  /**
   * Is told how far all files together have come. The total is known once the
   * size of every file is. If it throws, all downloads stop.
   */
  onProgress?: ((progress: Progress) => void) | undefined;
  /**
   * Is told how the entry at `index` has ended, as soon as it has. If it throws,
   * all downloads stop.
   */
  onSettled?:
    | ((outcome: PromiseSettledResult<DownloadResult>, index: number) => void)
    | undefined;
}
