import { ChecksumError } from "../../../io/errors.ts";
import { builtin } from "../../../io/platform/runtime.ts";
import { cannotFetch } from "../../rules/failures.ts";
import type { Checksum } from "./checksum.ts";
import { Crc, isCrc } from "./crc.ts";

interface Hash {
  update(bytes: Uint8Array): unknown;
  digest(encoding: "hex"): string;
}

/** Hashes a file in order, although its bytes may arrive in any. */
export class Verifier {
  /** Everything before this has been hashed. */
  offset = 0;
  readonly #checksums: Checksum[];
  readonly #hashes = new Map<string, Hash>();

  private constructor(checksums: Checksum[]) {
    this.#checksums = checksums;
  }

  /** `node:crypto` is loaded only if needed: it takes as long as all our code. */
  static of(checksums: Checksum[]): Verifier {
    const verifier = new Verifier(checksums);
    for (const { algorithm } of checksums) {
      const hash = isCrc(algorithm)
        ? new Crc(algorithm)
        : builtin("crypto", "verify a checksum").createHash(algorithm);
      verifier.#hashes.set(algorithm, hash);
    }
    return verifier;
  }

  /** Whether there is anything to verify. */
  get isNeeded(): boolean {
    return this.#checksums.length > 0;
  }

  /** Hashes what `chunk`, which belongs at `at`, has at and after `offset`. */
  feed(at: number, chunk: Uint8Array): void {
    if (at > this.offset) return;
    const fresh = chunk.subarray(this.offset - at);
    for (const hash of this.#hashes.values()) hash.update(fresh);
    this.offset += fresh.length;
  }

  /** Throws a `ChecksumError` unless all digests are as expected. */
  verify(url: URL): void {
    const digests = new Map(
      Array.from(this.#hashes, ([name, hash]) => [name, hash.digest("hex")]),
    );
    for (const { algorithm, hex: expected, source } of this.#checksums) {
      const actual = digests.get(algorithm)!;
      if (actual === expected) continue;
      const who = source === "checksum" ? "the checksum" : `its ${source}`;
      throw new ChecksumError(
        cannotFetch(
          url,
          `the ${algorithm} of what arrived is ${actual}, but ${who} says ${expected}`,
        ),
        { algorithm, expected, actual },
      );
    }
  }
}
