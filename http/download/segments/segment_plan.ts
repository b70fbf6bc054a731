/** Which worker fetches which bytes. */

import { KiB } from "../../../io/chunks/bytes.ts";
import type { Span } from "../../client/resumable_body.ts";
import type { Range } from "../../rules/content.ts";
import { sizeOf } from "../ranges.ts";

/** Below twice this, a new request takes about as long as it would save. */
const SMALLEST_SHARE = 256 * KiB;

/** The least of its rest that a slow worker keeps, since speeds change. */
const LEAST_KEPT = 0.1;

/** For how long a segment is watched before it counts as crawling, in ms. */
const FIRST_WATCH = 1000;

/** How many times as long as another it must need for its rest. */
const CRAWL_FACTOR = 4;

/** The bytes that one worker is fetching. */
export interface Segment extends Span {
  readonly start: number;
  readonly startedAt: number;
}

/** Bytes a millisecond, so far. */
export function speedOf(segment: Segment, now: number): number {
  return (segment.position - segment.start) /
    Math.max(now - segment.startedAt, 1);
}

/** Hands out the missing bytes of a file, each to one worker at a time. */
export class SegmentPlan {
  readonly #free: Range[];
  readonly #taken = new Set<Segment>();
  /** Where each segment was when its watch began. */
  readonly #marks = new WeakMap<Segment, Segment>();
  #share = Infinity;
  #watch = FIRST_WATCH;

  constructor(missing: Range[]) {
    this.#free = [...missing];
  }

  /** Cuts what is left into equal shares for so many workers. */
  divide(workers: number): void {
    const rests = Array.from(
      this.#taken,
      ({ position, end }) => ({ start: position, end }),
    );
    const left = sizeOf([...this.#free, ...rests]);
    this.#share = Math.max(Math.ceil(left / workers), SMALLEST_SHARE);
    for (const segment of this.#taken) this.#trim(segment, this.#share);
  }

  /**
   * The next segment for a worker whose last one ran at `speed`. When nothing is
   * free, it is cut from the worker that would finish last, so that both should
   * finish together.
   */
  claim(now: number, speed?: number): Segment | undefined {
    if (this.#free.length === 0 && speed !== undefined) this.#split(now, speed);
    const range = this.#free.shift();
    if (!range) return undefined;
    const { start, end } = range;
    const segment = { start, position: start, end, startedAt: now };
    this.#trim(segment, this.#share);
    this.#taken.add(segment);
    return segment;
  }

  /**
   * A segment that has lately moved so slowly that a worker of `speed` should take
   * all of its rest. Each one doubles the watch, in case all requests start slowly.
   */
  findCrawler(now: number, speed: number): Segment | undefined {
    for (const segment of this.#taken) {
      const { position, end } = segment;
      const mark = this.#marks.get(segment);
      if (mark && now - mark.startedAt < this.#watch) continue;
      this.#marks.set(segment, {
        start: position,
        position,
        end,
        startedAt: now,
      });
      if (!mark) continue;
      const its = speedOf({ ...mark, position }, now);
      if (its * CRAWL_FACTOR < speed && (end - position) / its > this.#watch) {
        this.#watch *= 2;
        return segment;
      }
    }
    return undefined;
  }

  /** Takes a segment back, with whatever its worker has not fetched. */
  release(segment: Segment): void {
    const { position: start, end } = segment;
    this.#taken.delete(segment);
    if (start < end) this.#free.unshift({ start, end });
  }

  /** Frees all but `keep` bytes of a segment's rest, unless that is too few. */
  #trim(segment: Segment, keep: number): void {
    const start = segment.position + keep;
    if (!(segment.end - start >= SMALLEST_SHARE)) return;
    this.#free.unshift({ start, end: segment.end });
    segment.end = start;
  }

  #split(now: number, speed: number): void {
    let slowest: Segment | undefined;
    let longest = 0;
    for (const segment of this.#taken) {
      const rest = segment.end - segment.position;
      const time = rest / speedOf(segment, now);
      if (rest < 2 * SMALLEST_SHARE || time <= longest) continue;
      slowest = segment;
      longest = time;
    }
    if (!slowest) return;
    const its = speedOf(slowest, now);
    const kept = Math.min(Math.max(its / (its + speed) || 0, LEAST_KEPT), 0.5);
    const rest = slowest.end - slowest.position;
    this.#trim(slowest, Math.floor(rest * kept));
  }
}
