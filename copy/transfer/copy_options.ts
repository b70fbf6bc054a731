import type {
  ReadTimeouts,
  SpeedOptions,
  WriteTimeouts,
} from "../../io/types.ts";
import type { ProgressOptions } from "./progress.ts";

/** Options for {@linkcode copy} and {@linkcode startCopy}. */
export interface CopyOptions
  extends ReadTimeouts, WriteTimeouts, SpeedOptions, ProgressOptions {
  /**
   * The highest speed, in bytes a second.
   *
   * @default {Infinity}
   */
  rate?: number | undefined;
  /**
   * Stops after so many bytes. No more is taken from a `Reader` or a byte
   * stream. Of any other stream or iterator, the rest of the last chunk waits
   * for the next function of this package, such as `toReader`.
   *
   * @default {Infinity}
   */
  limit?: number | undefined;
  /**
   * The bytes expected, for progress alone. By default it is the size of an
   * array or a blob, the `Content-Length` of a body, or `limit`.
   */
  total?: number | undefined;
  /**
   * The size of each of the two buffers; by default they grow from 64 KiB to
   * 1 MiB. Between two files there is one, which grows to 2 MiB. Or one buffer
   * of your own, which is read into and written from in turn. A copy that can be
   * interrupted (by a signal, a time limit, `stop()` or `onProgress`) takes only
   * the size of yours, since a read that it leaves behind could still change it.
   */
  buffer?: number | Uint8Array | undefined;
  /**
   * An object of yours, to whose `written` each byte is added as the sink takes
   * it. It tells how far a copy came that has failed.
   */
  counter?: { written: number } | undefined;
  /**
   * Closes both ends on success too.
   *
   * @default {false}
   */
  close?: boolean | undefined;
}
