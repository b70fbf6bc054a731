import type { Hash } from "node:crypto";
import { copyOf } from "../../io/chunks/bytes.ts";
import { describe } from "../../io/checks/check.ts";
import { ChunkWriter } from "../../io/chunks/chunk_writer.ts";
import { printable } from "../../io/checks/printable.ts";
import { builtin } from "../../io/platform/runtime.ts";
import { noop } from "../../io/time/scheduling.ts";
import type { ByteWriter } from "../../io/types.ts";

/**
 * A {@linkcode ByteWriter} that hashes. A digest covers the writes that have
 * settled, and can be taken any number of times, before or after `close()`.
 * After an abort it throws the reason, since the input was incomplete.
 */
export interface HashWriter extends ByteWriter {
  /** The digest as bytes. */
  digest(): Uint8Array<ArrayBuffer>;
  /** The digest as text. */
  digest(encoding: "hex" | "base64"): string;
}

/**
 * Makes a sink that hashes what it gets, in constant memory.
 *
 * @example Hash a body
 * ```ts
 * import { copy, hashWriter } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * const hash = hashWriter("sha1");
 * await copy(new Response("abc"), hash);
 * assertEquals(hash.digest("hex"), "a9993e364706816aba3e25717850c26c9cd0d89d");
 * assertEquals(hash.digest("base64"), "qZk+NkcGgWq6PiVxeFDCbJzQ2J0=");
 * ```
 *
 * @param algorithm A name that `node:crypto` knows, such as `"sha256"`, or that
 * Web Crypto does, such as `"SHA-256"`.
 * @returns The writer.
 */
export function hashWriter(algorithm: string): HashWriter {
  const hash = hashOf(algorithm);
  let aborted: { reason: unknown } | undefined;
  const writer = new ChunkWriter({
    write: (chunk) => void hash.update(chunk),
    close: noop,
    abort: (reason) => void (aborted = { reason }),
  });

  function digest(): Uint8Array<ArrayBuffer>;
  function digest(encoding: "hex" | "base64"): string;
  function digest(encoding?: "hex" | "base64") {
    if (aborted) throw aborted.reason;
    if (encoding === undefined) return copyOf(hash.copy().digest());
    if (encoding === "hex" || encoding === "base64") {
      return hash.copy().digest(encoding);
    }
    throw new TypeError('The encoding must be "hex" or "base64"');
  }
  return Object.assign(writer, { digest });
}

function hashOf(algorithm: string): Hash {
  if (typeof algorithm !== "string") {
    throw new TypeError(
      `The algorithm must be a string, not ${describe(algorithm)}`,
    );
  }
  const { createHash } = builtin("crypto", "hash");
  try {
    return createHash(algorithm.toLowerCase().replace(/^sha-/, "sha"));
  } catch (cause) {
    throw new TypeError(
      `Cannot hash with "${printable(algorithm)}": pass a name that ` +
        'node:crypto knows, such as "sha256"',
      { cause },
    );
  }
}
