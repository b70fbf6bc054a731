import { checkCap, checkCount, describe } from "../../io/checks/check.ts";
import { LimitError, TruncatedError } from "../../io/errors.ts";
import { MORE, type Step } from "./call_queue.ts";
import { type Lookahead, MAX_DEPTH } from "./lookahead.ts";
import { CR, type Items, LF } from "./place.ts";

/** How far the text of the current line reaches to either side of the cursor. */
export const EXCERPT_REACH = 256;

/** A prefix or a delimiter, as bytes or code points. */
export type Pattern = ArrayLike<number>;

/** Makes a result of the items from `start` to `end` in the buffer. */
export type Cut<R> = (start: number, end: number) => R;

/**
 * The vocabulary that both cursors share. Each method checks its arguments and
 * returns a step, which remembers how far it has looked so that time stays
 * linear. Only `advance` and `skipWhile` consume before they answer.
 */
export class Steps<R> {
  readonly ahead: Lookahead<Items>;
  readonly cut: Cut<R>;
  readonly maxLength: number;
  readonly #unit: string;

  constructor(
    ahead: Lookahead<Items>,
    options: { cut: Cut<R>; maxLength: number; unit: string },
  ) {
    this.ahead = ahead;
    this.cut = options.cut;
    this.maxLength = Math.min(options.maxLength, MAX_DEPTH);
    this.#unit = options.unit;
  }

  /** For a step that lacks items: `result` if the input has ended. */
  atEnd<V>(result: V): V | typeof MORE {
    const { ended, failure } = this.ahead;
    if (failure) throw failure();
    return ended ? result : MORE;
  }

  /** Consumes `length` items and `skip` more, and gives the former. */
  take(length: number, skip = 0): R {
    const start = this.ahead.index;
    this.ahead.index += length + skip;
    return this.cut(start, start + length);
  }

  tooLong(attempt: string): LimitError {
    const { offset, line } = this.ahead.positionAt(this.ahead.index);
    return new LimitError(
      `Cannot ${attempt} at offset ${offset} (line ${line}): ` +
        `it is longer than maxLength (${this.maxLength} ${this.#unit})`,
      { option: "maxLength", limit: this.maxLength },
    );
  }

  /** Waits for `count` items, without which the input is truncated. */
  whenThere<V>(count: number, what: string, then: () => V): Step<V> {
    const ahead = this.ahead;
    return () => {
      if (ahead.length >= count) return then();
      if (this.atEnd(null) === MORE) return MORE;
      throw new TruncatedError(
        `Cannot read ${what} at offset ${ahead.offsetAt(ahead.index)}: ` +
          `the input ends after ${ahead.length} of ${count} ${this.#unit}`,
        { received: ahead.length, expected: count },
      );
    };
  }

  fill(count: number): Step<number> {
    this.#checkDepth(checkCount("count", count));
    const ahead = this.ahead;
    return () =>
      ahead.length >= count ? ahead.length : this.atEnd(ahead.length);
  }

  /** The item at `distance`, as `convert` gives it, then a move by `move`. */
  item<V>(
    distance: number,
    move: 0 | 1,
    convert: (item: number) => V,
  ): Step<V | null> {
    this.#checkDepth(checkCount("ahead", distance) + 1);
    const ahead = this.ahead;
    return () => {
      if (distance >= ahead.length) return this.atEnd(null);
      const item = ahead.items[ahead.index + distance]!;
      ahead.index += move;
      return convert(item);
    };
  }

  exactly(count: number, consume: boolean): Step<R> {
    this.#checkDepth(checkCount("count", count));
    const ahead = this.ahead;
    return this.whenThere(
      count,
      "a block",
      () =>
        consume ? this.take(count) : this.cut(ahead.index, ahead.index + count),
    );
  }

  advance(count: number): Step<number> {
    checkCap("count", count);
    const ahead = this.ahead;
    let done = 0;
    return () => {
      const now = Math.min(count - done, ahead.length);
      ahead.index += now;
      done += now;
      return done === count ? done : this.atEnd(done);
    };
  }

  startsWith(prefix: Pattern, consume: boolean): Step<boolean> {
    let matched = 0;
    return () => {
      matched = this.#match(prefix, matched);
      if (matched < 0) return false;
      if (matched < prefix.length) return this.atEnd(false);
      if (consume) this.ahead.index += matched;
      return true;
    };
  }

  /** Consumes the longest of `prefixes` that comes next, and gives it. */
  select<P>(
    prefixes: readonly P[],
    toPattern: (prefix: P) => Pattern,
  ): Step<P | null> {
    if (!Array.isArray(prefixes)) {
      throw new TypeError(
        `prefixes must be an array, not ${describe(prefixes)}`,
      );
    }
    const candidates = prefixes.map((prefix: P) => (
      { prefix, pattern: toPattern(prefix), matched: 0 }
    ));
    return () => {
      let best;
      for (const candidate of candidates) {
        if (candidate.matched < 0) continue;
        const { pattern } = candidate;
        const matched = candidate.matched = this.#match(
          pattern,
          candidate.matched,
        );
        if (matched === pattern.length) {
          if (!best || matched > best.matched) best = candidate;
        } else if (matched >= 0 && !this.ahead.ended) return MORE;
      }
      if (!best) {
        return candidates.some(({ matched }) => matched >= 0)
          ? this.atEnd(null)
          : null;
      }
      this.ahead.index += best.matched;
      return best.prefix;
    };
  }

  readWhile(test: (item: number) => boolean): Step<R> {
    const ahead = this.ahead;
    let length = 0;
    return () => {
      const { items, index } = ahead;
      const stop = Math.min(ahead.length, this.maxLength + 1);
      while (length < stop && test(items[index + length]!)) length++;
      if (length > this.maxLength) throw this.tooLong("read a run");
      if (length === stop && this.atEnd(null) === MORE) return MORE;
      return this.take(length);
    };
  }

  skipWhile(test: (item: number) => boolean): Step<number> {
    const ahead = this.ahead;
    let done = 0;
    return () => {
      const { items, end } = ahead;
      for (; ahead.index < end; ahead.index++, done++) {
        if (!test(items[ahead.index]!)) return done;
      }
      return this.atEnd(done);
    };
  }

  readLine(): Step<R | null> {
    const ahead = this.ahead;
    let length = 0;
    return () => {
      const { items, index, end } = ahead;
      const at = ahead.findBreak(index + length, end);
      length = at - index;
      if (length > this.maxLength) throw this.tooLong("read the line");
      if (at === end) {
        if (this.atEnd(null) === MORE) return MORE;
        return length > 0 ? this.take(length) : null;
      }
      if (items[at] === LF) return this.take(length, 1);
      if (at + 1 === end) return ahead.ended ? this.take(length, 1) : MORE;
      return this.take(length, items[at + 1] === LF ? 2 : 1);
    };
  }

  readRest(): Step<R> {
    return () => {
      const { length } = this.ahead;
      if (length > this.maxLength) throw this.tooLong("read the rest");
      return this.atEnd(null) === MORE ? MORE : this.take(length);
    };
  }

  /** The line around the cursor. Without `wait`, only what is buffered of it. */
  excerpt(wait: boolean): Step<R> {
    const ahead = this.ahead;
    return () => {
      const { items, index } = ahead;
      const { column } = ahead.positionAt(index);
      // Between CR and LF the position is on the next line already.
      const from =
        index < ahead.end && items[index] === LF && items[index - 1] === CR
          ? index + 1
          : index;
      const reach = from + EXCERPT_REACH;
      const end = ahead.findBreak(from, Math.min(reach, ahead.end));
      if (wait && end === ahead.end && end < reach && !ahead.ended) return MORE;
      return this.cut(from - Math.min(column - 1, EXCERPT_REACH, index), end);
    };
  }

  /** How much of `pattern` is next, given that `known` is; -1 if it is not. */
  #match(pattern: Pattern, known: number): number {
    const { items, index, length } = this.ahead;
    const stop = Math.min(pattern.length, length);
    for (let i = known; i < stop; i++) {
      if (items[index + i] !== pattern[i]) return -1;
    }
    return stop;
  }

  #checkDepth(count: number): void {
    if (count > this.maxLength) throw this.tooLong(`look ${count} ahead`);
  }
}
