import type { Chunk } from "../../io/core/supply.ts";
import type { ChunkDecoder } from "../encoding/decoder.ts";
import { Lookahead } from "./lookahead.ts";
import { EXCERPT_REACH } from "./steps.ts";

/** A call takes only so many arguments. */
const POINTS_PER_CALL = 8192;

/** The string of one code point. */
export function runeOf(point: number): string {
  return point <= 0xffff
    ? String.fromCharCode(point)
    : String.fromCodePoint(point);
}

/**
 * The buffer of a `RuneCursor`. It holds code points, not a string, so that
 * looking ahead and adding a chunk cost the same at any depth.
 */
export class RuneStore extends Lookahead<Uint32Array> {
  readonly #decoder: ChunkDecoder;
  #dropsMark: boolean;
  /** The text added last, if it has a unit for each point: quick to slice. */
  #latest = "";

  /** With `dropsMark`, a U+FEFF at the very start is left out. */
  constructor(decoder: ChunkDecoder, dropsMark: boolean) {
    super((length) => new Uint32Array(length), EXCERPT_REACH);
    this.#decoder = decoder;
    this.#dropsMark = dropsMark;
  }

  append(chunk: Chunk): void {
    const decoder = this.#decoder;
    let text = decoder.decode(chunk);
    if (text && this.#dropsMark) {
      this.#dropsMark = false;
      if (text[0] === "\ufeff") text = text.slice(1);
    }
    if (text) {
      this.reserve(text.length);
      const end = writePoints(text, this.items, this.end);
      this.#latest = end - this.end === text.length ? text : "";
      this.setEnd(end);
    }
    this.ended = chunk === null || decoder.failed;
    if (decoder.failed) {
      this.failure = () => decoder.error(this.positionAt(this.end));
    }
  }

  text(start: number, end: number): string {
    const latestStart = this.end - this.#latest.length;
    if (start >= latestStart) {
      return this.#latest.slice(start - latestStart, end - latestStart);
    }
    let text = "";
    for (let i = start; i < end; i += POINTS_PER_CALL) {
      const part = this.items.subarray(i, Math.min(i + POINTS_PER_CALL, end));
      text += Reflect.apply(String.fromCodePoint, null, part);
    }
    return text;
  }
}

/** Writes the code points of well-formed `text` at `at`, and returns their end. */
function writePoints(text: string, points: Uint32Array, at: number): number {
  for (let i = 0, length = text.length; i < length; i++) {
    let point = text.charCodeAt(i);
    if ((point & 0xfc00) === 0xd800) point = text.codePointAt(i++)!;
    points[at++] = point;
  }
  return at;
}
