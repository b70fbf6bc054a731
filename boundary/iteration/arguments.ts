/** Checks of the arguments that several functions here take. */

import { quoteLabel } from "../../cursor/encoding/labels.ts";
import {
  type Bytes,
  copyOf,
  DEFAULT_MAX_LENGTH,
} from "../../io/chunks/bytes.ts";
import { checkCap, describe } from "../../io/checks/check.ts";
import { LimitError } from "../../io/errors.ts";
import type { MaxLengthOptions } from "../types.ts";

const encoder = new TextEncoder();

/** The bytes of a string or an array, in a copy that nobody else can change. */
export function bytesOf(name: string, value: unknown): Bytes {
  if (value instanceof Uint8Array) return copyOf(value);
  if (typeof value !== "string") {
    throw new TypeError(
      `${name} must be a string or a Uint8Array, not ${describe(value)}`,
    );
  }
  // The encoder would quietly make it U+FFFD, which is another character.
  if (/\p{Surrogate}/u.test(value)) {
    throw new RangeError(`${name} must not hold half of a surrogate pair`);
  }
  return encoder.encode(value);
}

/** Like {@linkcode bytesOf}, for what is looked for. */
export function needleOf(value: unknown, name = "The needle"): Bytes {
  const needle = bytesOf(name, value);
  if (needle.length === 0) throw new RangeError(`${name} must not be empty`);
  return needle;
}

/** Returns `value` if it is one of `choices`, or for `undefined` the first. */
export function checkChoice<const T>(
  name: string,
  value: unknown,
  choices: readonly [T, T],
): T {
  if (value === undefined) return choices[0];
  if (choices.includes(value as T)) return value as T;
  const wanted = choices.map((choice) => JSON.stringify(choice)).join(" or ");
  const given = typeof value === "string" ? quoteLabel(value) : describe(value);
  throw new TypeError(`${name} must be ${wanted}, not ${given}`);
}

/** A checked cap on lines or records. */
export interface Cap {
  readonly maxLength: number;
  readonly skip: boolean;
}

export function capOf(options: MaxLengthOptions): Cap {
  const overlong = checkChoice("overlong", options.overlong, ["error", "skip"]);
  return {
    maxLength: checkCap("maxLength", options.maxLength ?? DEFAULT_MAX_LENGTH),
    skip: overlong === "skip",
  };
}

/** The error for `what`, such as "line 7", passing its cap. */
export function tooLong(what: string, limit: number): LimitError {
  return new LimitError(
    `Cannot read ${what}: it is longer than maxLength (${limit} bytes)`,
    { option: "maxLength", limit },
  );
}
