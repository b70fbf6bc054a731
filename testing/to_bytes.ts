import { type Bytes, copyOf } from "../io/chunks/bytes.ts";
import { describe } from "../io/checks/check.ts";

/** A private copy of content given as bytes or as text. */
export function toBytes(name: string, content: Uint8Array | string): Bytes {
  if (typeof content === "string") return new TextEncoder().encode(content);
  if (content instanceof Uint8Array) return copyOf(content);
  throw new TypeError(
    `${name} must be a Uint8Array or a string, not ${describe(content)}`,
  );
}
