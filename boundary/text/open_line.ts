/** Each `+` costs a node of some 32 bytes, so tiny pieces are joined in bulk. */
const PIECES_PER_JOIN = 1024;

/** The length of well-formed `text` in UTF-8. */
function utf8Length(text: string): number {
  let length = text.length;
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    if (unit < 0x80) continue;
    length += unit < 0x800 || (unit & 0xf800) === 0xd800 ? 1 : 2;
  }
  return length;
}

/** The start of a line whose end has not arrived, measured against a cap. */
export class OpenLine {
  /** The code units so far, dropped ones included. */
  length = 0;
  readonly #maxBytes: number;
  #text = "";
  #pieces: string[] = [];
  /** Counted only once the line is long enough that it could pass the cap. */
  #bytes: number | undefined;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** Tells whether the line is still within the cap. If not, it is dropped. */
  add(piece: string): boolean {
    if (this.#isOver()) return false;
    const isFirst = this.length === 0;
    this.length += piece.length;
    if (this.length * 3 > this.#maxBytes) {
      this.#bytes = (this.#bytes ?? utf8Length(this.#join())) +
        utf8Length(piece);
    }
    if (this.#isOver()) {
      this.#join();
      this.#text = "";
      return false;
    }
    if (isFirst) this.#text = piece;
    else if (this.#pieces.push(piece) === PIECES_PER_JOIN) this.#join();
    return true;
  }

  /** Gives the line, or `undefined` if it was dropped, and starts the next. */
  take(): string | undefined {
    const line = this.#isOver() ? undefined : this.#join();
    this.length = 0;
    this.#text = "";
    this.#bytes = undefined;
    return line;
  }

  #isOver(): boolean {
    return this.#bytes !== undefined && this.#bytes > this.#maxBytes;
  }

  #join(): string {
    const pieces = this.#pieces;
    this.#text += pieces.length === 1
      ? pieces.pop()
      : pieces.splice(0).join("");
    return this.#text;
  }
}
