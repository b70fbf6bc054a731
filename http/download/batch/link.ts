import type { Throttle } from "../../../copy/transfer/throttle.ts";

/** What ties a download to the others of its batch. */
export interface BatchLink {
  /** Keeps all of them to one rate. Without it, each keeps to its own. */
  throttle: Throttle | undefined;
  /**
   * Is told of a file before that is skipped, locked or replaced, and throws if
   * it belongs to another download of the batch.
   */
  claim(path: string): void;
  /** Claims a name that there is an alternative to, and tells if it was free. */
  tryClaim(path: string): boolean;
  /** Is told which name the file is likely to get. */
  expect(path: string): void;
  /** Resolves once the earlier downloads that expect that name have ended. */
  turn(): Promise<unknown>;
}
