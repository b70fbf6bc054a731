import type { Source } from "../../io/types.ts";
import { checkSeed } from "../random.ts";
import { toBytes } from "../to_bytes.ts";
import { awkwardReader, type AwkwardReaderOptions } from "./awkward_reader.ts";

/** Options for {@linkcode awkwardSources}. */
export interface AwkwardSourcesOptions {
  /**
   * Picks the random cuts. The same seed gives the same cuts.
   *
   * @default {0}
   */
  seed?: number | undefined;
}

/** One way of handing over some bytes. */
export interface NamedSource {
  /** Says which way it is, for the message of a failed assertion. */
  name: string;
  /** The source, which can be read once. */
  source: Source;
}

const WAYS: Record<string, AwkwardReaderOptions> = {
  "all at once": { size: Infinity },
  "one byte at a time": { size: 1 },
  "random cuts": { size: "random" },
  "empty chunks": { size: "random", empty: true },
  "a reused buffer": { size: "random", reuse: true },
};

/**
 * Gives the same content as sources of every awkward kind: all at once, one
 * byte at a time, cut at random, with empty chunks and from a reused buffer,
 * as a `Reader`, an async iterable and a web stream. All of them deliver the
 * whole content, so correct code gets the same result from each.
 *
 * @example Run one check against all of them
 * ```ts
 * import { readAll } from "@sluice/io/copy";
 * import { awkwardSources } from "@sluice/io/testing";
 * import { assertEquals } from "@std/assert";
 *
 * const bytes = new TextEncoder().encode("one\r\ntwo\r\n");
 * for (const { name, source } of awkwardSources(bytes, { seed: 1 })) {
 *   assertEquals(await readAll(source), bytes, name);
 * }
 * ```
 *
 * @param content The bytes to hand over. Text is encoded as UTF-8.
 * @param options The seed.
 * @returns The sources, with their names. Unread ones need no closing.
 */
export function awkwardSources(
  content: Uint8Array | string,
  options: AwkwardSourcesOptions = {},
): NamedSource[] {
  const bytes = toBytes("content", content);
  const seed = checkSeed(options.seed ?? 0);
  const sources: NamedSource[] = [];
  for (const [way, schedule] of Object.entries(WAYS)) {
    const open = () =>
      awkwardReader(bytes, { ...schedule, seed: (seed | 0) + sources.length });
    const add = (kind: string, source: Source) =>
      sources.push({ name: `${kind}, ${way}, seed ${seed}`, source });
    const { read, close } = open();
    add("Reader", { read, close } as Source);
    const { [Symbol.asyncIterator]: iterate } = open();
    add("async iterable", { [Symbol.asyncIterator]: iterate });
    // A web stream may not reuse what it has enqueued.
    if (!schedule.reuse) add("ReadableStream", open().readable);
  }
  return sources;
}
