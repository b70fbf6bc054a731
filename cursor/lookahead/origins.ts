import type { Source } from "../../io/types.ts";
import type { DetectedEncoding } from "../encoding/types.ts";
import { ByteCursor } from "../byte_cursor.ts";

/** What is known about a text before it is decoded. */
export interface Origin extends DetectedEncoding {
  /** Where its first byte stands in the whole input. */
  readonly offset: number;
}

/** How `openText` tells the constructor of `RuneCursor` what it has found. */
export const origins: WeakMap<object, Origin> = new WeakMap();

/** How many bytes of `source` are known to have been consumed. */
export function offsetOf(source: Source): number {
  return source instanceof ByteCursor ? source.position.offset : 0;
}
