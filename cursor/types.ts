import type { ReadTimeouts } from "../io/types.ts";

/**
 * A place in the input, in bytes on a `ByteCursor` and in code points on a
 * `RuneCursor`. LF, CRLF and CR each end one line.
 */
export interface CursorPosition {
  /** How much has been consumed. */
  readonly offset: number;
  /** The line, from 1. */
  readonly line: number;
  /** The column, from 1. */
  readonly column: number;
}

/**
 * The limits of a cursor. After an idle timeout it stays usable; an abort and
 * `timeout`, which counts from its making, close the source.
 */
export interface CursorOptions extends ReadTimeouts {
  /**
   * The deepest look-ahead, and the longest line or other result: in bytes on a
   * `ByteCursor`, in code points on a `RuneCursor`. More than 2^30 counts as that.
   *
   * @default {16777216}
   */
  maxLength?: number | undefined;
}

/** A binary number: its kind, its width in bits and its byte order. */
export type NumberFormat =
  | "int8"
  | "uint8"
  | `${"int" | "uint"}${16 | 24 | 32 | 64}${"be" | "le"}`
  | `float${16 | 32 | 64}${"be" | "le"}`;

/** What a format is read as: a bigint for 64-bit integers, else a number. */
export type NumberOf<Format extends NumberFormat> = Format extends
  `${string}int64${string}` ? bigint : number;
