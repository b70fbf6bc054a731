import type { Throttle } from "../../../copy/transfer/throttle.ts";

/** What ties a download to the others of its batch. */
export interface BatchLink {
  /** Keeps all of them to one rate. Without it, each keeps to its own. */
  throttle: Throttle | undefined;
  /**
   * Is told of a file before that is skipped, locked or replaced, and throws if
   * it belongs to another download of the batch. It is not told of a name that
   * gets a number when taken.
   */
  claim(path: string): void;
}
