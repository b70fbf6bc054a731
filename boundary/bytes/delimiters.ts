import { needleOf } from "../iteration/arguments.ts";
import { WINDOW } from "../../io/kernels/kernel.ts";
import { Scanner } from "../search/scanner.ts";
import type { Needle } from "../types.ts";

/** The needles of `readUntil`, prepared once for a loop of calls. */
export class Delimiters {
  readonly scanner: Scanner;
  readonly shortest: number;
  /** Strings as they were given, and copies of arrays, which may change. */
  readonly #given: readonly Needle[];
  #nested: boolean | undefined;

  constructor(given: readonly Needle[]) {
    if (given.length === 0) {
      throw new RangeError("The list of needles must not be empty");
    }
    const needles = given.map((needle) => needleOf(needle));
    this.scanner = new Scanner(needles);
    this.shortest = needles.reduce((a, b) => Math.min(a, b.length), Infinity);
    this.#given = given.map((it, i) =>
      typeof it === "string" ? it : needles[i]!
    );
  }

  /** Whether these were prepared from needles equal to `given`. */
  equals(given: readonly Needle[]): boolean {
    const own = this.#given;
    if (given.length !== own.length) return false;
    for (let i = 0; i < own.length; i++) {
      if (!isSame(given[i], own[i]!)) return false;
    }
    return true;
  }

  /**
   * Whether one needle lies inside another and ends before it. Only bytes after
   * the inner one can then tell which of the two has been met.
   */
  get nested(): boolean {
    const { needles } = this.scanner;
    return this.#nested ??= needles.length > 1 &&
      needles.some((needle) => this.#occursIn(needle.subarray(0, -1)));
  }

  #occursIn(bytes: Uint8Array): boolean {
    let count = 0;
    for (let at = 0; at < bytes.length; at += WINDOW) {
      this.scanner.scan(bytes.subarray(at, at + WINDOW));
      count += this.scanner.count;
    }
    this.scanner.scan(null);
    return count + this.scanner.count > 0;
  }
}

function isSame(given: unknown, own: Needle): boolean {
  if (typeof own === "string") return given === own;
  if (!(given instanceof Uint8Array) || given.length !== own.length) {
    return false;
  }
  for (let i = 0; i < own.length; i++) if (given[i] !== own[i]) return false;
  return true;
}
