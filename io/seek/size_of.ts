import type { Seeker, SignalOptions } from "../types.ts";
import { checkMethods, oneExcursion } from "./excursion.ts";

/**
 * Finds the length of anything with `seek`, and leaves its position where it
 * was. It stays open on success and is closed on failure.
 *
 * @example Measure a file
 * ```ts
 * import { sizeOf } from "@sluice/io/reader";
 * import { assertEquals } from "@std/assert";
 *
 * const path = await Deno.makeTempFile();
 * await Deno.writeTextFile(path, "hello");
 * using file = await Deno.open(path);
 * assertEquals(await sizeOf(file), 5);
 * assertEquals(await file.seek(0, Deno.SeekMode.Current), 0);
 * await Deno.remove(path);
 * ```
 *
 * @param file What to measure.
 * @param options A signal.
 * @returns The length in bytes.
 */
export async function sizeOf(
  file: Seeker,
  options: SignalOptions = {},
): Promise<number> {
  checkMethods(file, "seek");
  return await oneExcursion(file, options, () => file.seek(0, 2));
}
