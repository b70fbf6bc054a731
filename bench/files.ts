/** Large files for the benchmarks that need a disk or a server. */

import { createCipheriv, createHash } from "node:crypto";
import { copy } from "../copy/mod.ts";

const BLOCK = 2 ** 20;

/** Writes `size` bytes, a multiple of 1 MiB, that nothing can compress. */
export async function writeNoise(path: string, size: number): Promise<void> {
  const key = new Uint8Array(16);
  const cipher = createCipheriv("aes-128-ctr", key, key);
  function* blocks(): Generator<Uint8Array> {
    const zeros = new Uint8Array(BLOCK);
    for (let at = 0; at < size; at += BLOCK) yield cipher.update(zeros);
  }
  using file = await Deno.create(path);
  await copy(blocks(), file);
  await file.sync();
}

export async function sha256Of(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of (await Deno.open(path)).readable) {
    hash.update(chunk);
  }
  return hash.digest("hex");
}

/** The text of `testdata/tls/NAME.pem`. */
export function pem(name: string): string {
  return Deno.readTextFileSync(
    new URL(`../testdata/tls/${name}.pem`, import.meta.url),
  );
}
