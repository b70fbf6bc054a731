import type { SignalOptions } from "../../io/types.ts";

/** Options for {@linkcode replayable} and {@linkcode sniffable}. */
export interface RecordingOptions extends SignalOptions {
  /**
   * The most bytes to record. A read past them fails with a `LimitError`; no
   * byte is lost, and going back still works.
   *
   * @default {16777216}
   */
  maxBytes?: number | undefined;
}
