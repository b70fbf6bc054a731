import { checkCap } from "../../io/checks/check.ts";
import { seeded } from "../random.ts";

/** How an awkward reader or writer misbehaves. */
export interface AwkwardOptions {
  /**
   * The most bytes that one call moves, or `"random"` for sizes picked by
   * `seed`: mostly a few bytes, sometimes thousands.
   *
   * @default {1}
   */
  size?: number | "random" | undefined;
  /**
   * Picks the random sizes. The same seed gives the same sizes.
   *
   * @default {0}
   */
  seed?: number | undefined;
  /**
   * Moves no bytes in every other call, starting with the first.
   *
   * @default {false}
   */
  empty?: boolean | undefined;
  /**
   * Moves exactly so many bytes, then rejects every call with `error`.
   *
   * @default {Infinity}
   */
  failAt?: number | undefined;
  /** What `failAt` rejects with. By default, an `Error` that names the byte. */
  error?: unknown;
  /**
   * Moves exactly so many bytes, then never settles a call, not even when it
   * is closed. No timer or other resource is held meanwhile.
   *
   * @default {Infinity}
   */
  stallAt?: number | undefined;
}

/** Decides how many bytes each call of a reader or writer moves. */
export class CallSchedule {
  /** The bytes moved so far. Its owner advances it. */
  offset = 0;
  readonly #size: () => number;
  readonly #empty: boolean;
  readonly #failAt: number;
  readonly #stallAt: number;
  readonly #error: unknown;
  #calls = 0;

  constructor(options: AwkwardOptions) {
    const { size = 1, failAt = Infinity, stallAt = Infinity } = options;
    const random = seeded(options.seed ?? 0);
    if (size !== "random") checkCap("size", size, 1);
    this.#size = size === "random"
      ? () => 1 + random(2 ** (1 + random(1 + random(16))))
      : () => size;
    this.#empty = options.empty ?? false;
    this.#failAt = checkCap("failAt", failAt);
    this.#stallAt = checkCap("stallAt", stallAt);
    this.#error = options.error ??
      new Error(`Failed on purpose at byte ${failAt}`);
  }

  /** The most that this call may move, or `null` if it must never settle. */
  allowance(): number | null {
    if (this.offset >= this.#failAt) throw this.#error;
    if (this.offset >= this.#stallAt) return null;
    if (this.#empty && this.#calls++ % 2 === 0) return 0;
    const stop = Math.min(this.#failAt, this.#stallAt);
    return Math.min(this.#size(), stop - this.offset);
  }
}

/** A promise that never settles. */
export function never(): Promise<never> {
  return new Promise(() => {});
}
