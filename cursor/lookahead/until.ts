/** The search behind `RuneCursor.readUntil`. */

import { MORE, type Step } from "./call_queue.ts";
import type { Pattern, Steps } from "./steps.ts";

/** Follows one delimiter through the input: Knuth, Morris and Pratt's search. */
class Matcher {
  /** The length of the longest start of the pattern that the input ends with. */
  matched = 0;
  readonly pattern: Pattern;
  /** For each `matched`, the next shorter one that also holds. */
  readonly #fallbacks = [0, 0];

  constructor(pattern: Pattern) {
    this.pattern = pattern;
    for (let i = 1; i < pattern.length; i++) {
      this.push(pattern[i]!);
      this.#fallbacks.push(this.matched);
    }
    this.matched = 0;
  }

  /** Takes the next item, and tells whether a match ends with it. */
  push(item: number): boolean {
    const pattern = this.pattern;
    let matched = this.matched;
    while (matched > 0 && pattern[matched] !== item) {
      matched = this.#fallbacks[matched]!;
    }
    if (pattern[matched] === item) matched++;
    const whole = matched === pattern.length;
    this.matched = whole ? this.#fallbacks[matched]! : matched;
    return whole;
  }
}

/**
 * Consumes up to and including the leftmost match of `delimiters`, of several
 * there the longest. `which` is its index, or -1 if the input ended.
 */
export function until<R>(
  steps: Steps<R>,
  delimiters: readonly Pattern[],
): Step<{ before: R; which: number }> {
  const { ahead, maxLength } = steps;
  const matchers = delimiters.map((pattern) => new Matcher(pattern));
  const onlyFirst = delimiters.length === 1 ? delimiters[0]![0] : undefined;
  let seen = 0;
  /** Where the earliest match that is still under way starts. */
  let open = 0;
  let best = Infinity;
  let which = -1;
  return () => {
    const { items, index, length } = ahead;
    while (open <= best && seen < length) {
      if (onlyFirst !== undefined && open === seen) {
        while (seen < length - 1 && items[index + seen] !== onlyFirst) seen++;
      }
      const item = items[index + seen++]!;
      open = seen;
      for (let i = 0; i < matchers.length; i++) {
        const matcher = matchers[i]!;
        if (matcher.push(item) && seen - matcher.pattern.length <= best) {
          best = seen - matcher.pattern.length;
          which = i;
        }
        open = Math.min(open, seen - matcher.matched);
      }
    }
    const final = open > best || ahead.ended;
    const size = Math.min(best, final ? length : open);
    if (size > maxLength) throw steps.tooLong("read up to the delimiter");
    if (!final || (which < 0 && steps.atEnd(null) === MORE)) return MORE;
    return { before: steps.take(size, delimiters[which]?.length), which };
  };
}
