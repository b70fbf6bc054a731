import { describe } from "../../../io/checks/check.ts";
import {
  isErrorKind,
  systemError,
} from "../../../io/platform/system_errors.ts";
import { basename } from "../../../io/platform/path.ts";
import { type NameParts, splitExtension } from "../split_extension.ts";

/** The longest name that common file systems take, in bytes. */
const MAX_NAME = 255;

/** Bounds the search on a file system that calls every name taken. */
const MAX_NUMBER = 100_000;

const encoder = new TextEncoder();

/** The name with a number before its extension, its stem cut to fit. */
export function numbered({ stem, extension }: NameParts, n: number): string {
  const tail = `-${n}${extension}`;
  const room = Math.max(MAX_NAME - encoder.encode(tail).length, 0);
  const { read } = encoder.encodeInto(stem, new Uint8Array(room));
  return stem.slice(0, read) + tail;
}

/** Splits a name before the extension that a caller has chosen. */
export function splitBefore(extension: string): (name: string) => NameParts {
  if (typeof extension !== "string") {
    throw new TypeError(
      `extension must be a string, not ${describe(extension)}`,
    );
  }
  return (name) => {
    if (name.endsWith(extension)) {
      return { stem: name.slice(0, name.length - extension.length), extension };
    }
    throw new TypeError(
      `Cannot keep the extension "${extension}": ${name} does not end with it`,
    );
  };
}

/**
 * Calls `claim` with `path`, then with numbered forms of it, until it does not
 * fail with `AlreadyExists`. `claim` must test and create in one system call.
 */
export async function claimName<T>(
  path: string,
  claim: (path: string) => Promise<T>,
  split: (name: string) => NameParts = splitExtension,
): Promise<T> {
  const name = basename(path);
  const folder = path.slice(0, path.lastIndexOf(name));
  const parts = split(name);
  for (let n = 0; n <= MAX_NUMBER; n++) {
    try {
      return await claim(n === 0 ? path : folder + numbered(parts, n));
    } catch (error) {
      if (!isErrorKind(error, "AlreadyExists")) throw error;
    }
  }
  throw systemError(
    "AlreadyExists",
    `Cannot create ${path}: it exists, with every number up to ${MAX_NUMBER}`,
  );
}
