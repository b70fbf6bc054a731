/** The small interface behind the decoder of each family of encodings. */

/** Bytes that do not decode. */
export interface Flaw {
  /** The offset of the first of them, among all that the codec was given. */
  readonly offset: number;
  /** The first of them. */
  readonly byte: number;
  /** Whether they are the start of a character that the input ends inside. */
  readonly truncated: boolean;
}

/** Decodes one input. It is not called after the end, or once `flaw` is set. */
export interface Codec {
  /** The whole characters up to the end of `chunk`, or up to a flaw. */
  decode(chunk: Uint8Array): string;
  /** What the end of the input adds. */
  end(): string;
  readonly flaw: Flaw | undefined;
}

export const REPLACEMENT = 0xfffd;

/** A call takes only so many arguments. */
const UNITS_PER_CALL = 8192;

/** The string of these UTF-16 code units. */
export function stringOf(units: Uint16Array): string {
  let text = "";
  for (let i = 0; i < units.length; i += UNITS_PER_CALL) {
    const part = units.subarray(i, i + UNITS_PER_CALL);
    text += Reflect.apply(String.fromCharCode, null, part);
  }
  return text;
}
