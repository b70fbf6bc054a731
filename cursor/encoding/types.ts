/** How the encoding of a text is found. Labels may be in any letter case. */
export interface EncodingOptions {
  /**
   * The encoding, which overrules all that the input says: a label that
   * `TextDecoder` knows, or `"utf-32le"` or `"utf-32be"`. Plain `"utf-16"` and
   * `"utf-32"` are little-endian unless a byte-order mark says otherwise.
   */
  encoding?: string | undefined;
  /**
   * The encoding that the transport names, which only a byte-order mark
   * overrules. By default it comes from the `Content-Type` of a `Response` or
   * `Request`.
   */
  charset?: string | undefined;
  /**
   * The encoding to use when nothing else decides.
   *
   * @default {"utf-8"}
   */
  fallback?: string | undefined;
}

/** How bytes become text. */
export interface DecodeOptions extends EncodingOptions {
  /**
   * What bytes that do not decode give: a `DecodeError`, after the text before
   * them, or U+FFFD.
   *
   * @default {"error"}
   */
  invalid?: "error" | "replace" | undefined;
}

/** What decided on an encoding, from the strongest to the weakest. */
export type EncodingEvidence =
  | "encoding"
  | "bom"
  | "charset"
  | "xml"
  | "zeros"
  | "fallback";

/** The encoding of a text, and how it was found. */
export interface DetectedEncoding {
  /** The name of the encoding, in lower case, as `TextDecoder` gives it. */
  readonly encoding: string;
  /** What decided. */
  readonly decidedBy: EncodingEvidence;
  /** The length of the byte-order mark in bytes, or 0 if there is none. */
  readonly bomLength: number;
}
