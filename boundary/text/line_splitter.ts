import { type Cap, tooLong } from "../iteration/arguments.ts";
import type { LineEnds } from "../../io/kernels/kernel.ts";
import { OpenLine } from "./open_line.ts";

/** How text is cut into lines. */
export interface LineRules extends Cap {
  readonly keepEnds: boolean;
  readonly loneCr: boolean;
}

/** What there is to know about a line besides its text. */
export interface LineNote {
  readonly number: number;
  /** What ended it, as far as that has arrived; nothing at the input's end. */
  readonly end: string;
}

/** Cuts text that arrives in pieces into lines, in linear time. */
export class LineSplitter {
  /** The number of the open line, from 1. */
  number = 1;
  /** Whether a line was just ended at a CR, so that an LF belongs to it. */
  afterCr = false;
  /** If set, it gets an entry for each line. */
  notes: LineNote[] | undefined;
  /** If set, it stands in for each line that is skipped for its length. */
  skippedAs: string | undefined;
  readonly #rules: LineRules;
  /** A line of up to this many code units is within the cap, whatever they are. */
  readonly #safeLength: number;
  readonly #open: OpenLine;
  /** Whether the text ended in a CR whose meaning depends on what follows. */
  #heldCr = false;

  constructor(rules: LineRules) {
    this.#rules = rules;
    this.#safeLength = Math.min(Math.floor(rules.maxLength / 3), 2 ** 30 - 1);
    this.#open = new OpenLine(rules.maxLength);
  }

  /** Adds the lines that `text` completes to `out`. */
  push(text: string, out: string[]): void {
    if (text === "") return;
    const { keepEnds, loneCr } = this.#rules;
    let from = 0;
    if (this.#heldCr || this.afterCr) {
      if (text.charCodeAt(0) === 0x0a) from = 1;
      if (this.#heldCr && from === 1) this.#close("", "\r\n", out);
      else this.settleCr(out);
      this.#heldCr = this.afterCr = false;
    }
    let cr = text.indexOf("\r", from);
    let lf = text.indexOf("\n", from);
    while (cr >= 0) {
      if (lf >= 0 && lf < cr) {
        this.#close(text.slice(from, lf), "\n", out);
        lf = text.indexOf("\n", from = lf + 1);
      } else if (lf === cr + 1) {
        this.#close(text.slice(from, cr), "\r\n", out);
        lf = text.indexOf("\n", from = lf + 1);
        cr = text.indexOf("\r", from);
      } else if (cr === text.length - 1 && (keepEnds || !loneCr)) {
        this.#heldCr = true;
        return this.#extend(text.slice(from, cr));
      } else if (loneCr) {
        this.#close(text.slice(from, cr), "\r", out);
        cr = text.indexOf("\r", from = cr + 1);
        this.afterCr = from === text.length;
      } else cr = text.indexOf("\r", cr + 1);
    }
    while (lf >= 0) {
      this.#close(text.slice(from, lf), "\n", out);
      lf = text.indexOf("\n", from = lf + 1);
    }
    this.#extend(text.slice(from));
  }

  /** Does what `push` does, faster, for ASCII whose LFs have been found. */
  pushAscii(text: string, ends: LineEnds, out: string[]): void {
    const { keepEnds, maxLength } = this.#rules;
    const { count, positions, copy } = ends;
    let from = positions[0]! + 1;
    this.push(text.slice(0, from), out);
    let next = out.length;
    // One allocation, where `out.push()` would grow the array step by step.
    out.length += count - 1;
    let i = 1;
    for (; i < count; i++) {
      const lf = positions[i]!;
      const end = copy[lf - 1] === 0x0d ? lf - 1 : lf;
      if (end - from > maxLength) break;
      out[next++] = text.slice(from, keepEnds ? lf + 1 : end);
      from = lf + 1;
    }
    if (i < count) out.length = next;
    this.number += i - 1;
    this.push(text.slice(from), out);
  }

  /** Says that no LF comes next, in case a CR waits to learn that. */
  settleCr(out: string[]): void {
    if (!this.#heldCr) return;
    this.#heldCr = false;
    if (this.#rules.loneCr) this.#close("", "\r", out);
    else this.#extend("\r");
  }

  /** Adds the last line to `out`, if the text did not end with a line end. */
  end(out: string[]): void {
    this.settleCr(out);
    if (this.#open.length > 0) this.#close("", "", out);
  }

  #extend(text: string): void {
    if (text !== "" && !this.#open.add(text)) this.#refuse();
  }

  #close(last: string, end: string, out: string[]): void {
    const line = this.#open.length === 0 && last.length <= this.#safeLength
      ? last
      : this.#complete(last);
    if (line !== undefined) {
      out.push(this.#rules.keepEnds ? line + end : line);
      this.notes?.push({ number: this.number, end });
    }
    this.number++;
  }

  #complete(last: string): string | undefined {
    this.#extend(last);
    return this.#open.take() ?? this.skippedAs;
  }

  #refuse(): void {
    if (this.#rules.skip) return;
    throw tooLong(`line ${this.number}`, this.#rules.maxLength);
  }
}
