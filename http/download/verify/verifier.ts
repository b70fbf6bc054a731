import { MiB } from "../../../io/chunks/bytes.ts";
import { ChecksumError } from "../../../io/errors.ts";
import { builtin, findBuiltin } from "../../../io/platform/runtime.ts";
import type { Watchdog } from "../../../io/time/watchdog.ts";
import type { Range } from "../../rules/content.ts";
import { cannotFetch } from "../../rules/failures.ts";
import type { Checksum } from "./checksum.ts";
import { Crc, isCrc } from "./crc.ts";

interface Hash {
  update(bytes: Uint8Array): unknown;
  digest(encoding: "hex"): string;
}

/** A file, of which some ranges have been written. */
interface Written {
  ranges: Range[];
  read(at: number, buffer: Uint8Array): Promise<Uint8Array>;
}

/** Whether there is a digest, and this runtime can compute it as bytes pass. */
export function canVerify(checksum?: Checksum): checksum is Checksum {
  return !!checksum && (isCrc(checksum.algorithm) || !!findBuiltin("crypto"));
}

/** Throws where `checksum` cannot be verified, as in a browser. */
export function checkVerifiable(checksum: Checksum): void {
  if (!canVerify(checksum)) builtin("crypto", "verify a checksum");
}

/** Hashes a file in order, although its bytes may arrive in any. */
export class Verifier {
  /** Everything before this has been hashed. */
  offset = 0;
  readonly #checksums: Checksum[];
  readonly #hashes = new Map<string, Hash>();

  /** `node:crypto` is loaded only if needed: it takes as long as all our code. */
  constructor(checksums: Checksum[]) {
    this.#checksums = checksums;
    for (const { algorithm } of checksums) {
      const hash = isCrc(algorithm)
        ? new Crc(algorithm)
        : builtin("crypto").createHash(algorithm);
      this.#hashes.set(algorithm, hash);
    }
  }

  /** Hashes what `chunk`, which belongs at `at`, has at and after `offset`. */
  feed(at: number, chunk: Uint8Array): void {
    if (at > this.offset) return;
    const fresh = chunk.subarray(this.offset - at);
    for (const hash of this.#hashes.values()) hash.update(fresh);
    this.offset += fresh.length;
  }

  /** Hashes what was written before this run, or out of order. */
  async catchUp(file: Written, watchdog: Watchdog): Promise<void> {
    const [head] = file.ranges;
    if (this.#checksums.length === 0 || head?.start !== 0) return;
    const buffer = new Uint8Array(Math.min(head.end - this.offset, MiB));
    while (this.offset < head.end) {
      watchdog.throwIfFailed();
      const at = this.offset;
      const chunk = await file.read(at, buffer.subarray(0, head.end - at));
      // The file has been cut from outside; the digest will show it.
      if (chunk.length === 0) return;
      this.feed(at, chunk);
    }
  }

  /** Ends the hashing, and gives the first checksum that is not met, if any. */
  finish(): (Checksum & { actual: string }) | undefined {
    const digests = new Map(
      Array.from(this.#hashes, ([name, hash]) => [name, hash.digest("hex")]),
    );
    return this.#checksums
      .map((sum) => ({ ...sum, actual: digests.get(sum.algorithm)! }))
      .find(({ hex, actual }) => hex !== actual);
  }

  /** Ends the hashing, and throws a `ChecksumError` unless all are met. */
  verify(url: URL): void {
    const wrong = this.finish();
    if (!wrong) return;
    const { algorithm, hex: expected, actual, source } = wrong;
    const who = source === "checksum" ? "the checksum" : `its ${source}`;
    const why =
      `the ${algorithm} of what arrived is ${actual}, but ${who} says ${expected}`;
    throw new ChecksumError(cannotFetch(url, why), {
      algorithm,
      expected,
      actual,
    });
  }
}
