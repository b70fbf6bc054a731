import { ChunkDecoder } from "../../cursor/encoding/decoder.ts";
import { detect } from "../../cursor/encoding/detect.ts";
import { checkDecodeOptions } from "../../cursor/encoding/labels.ts";
import type { EncodingOptions } from "../../cursor/encoding/types.ts";
import { consume } from "../../io/chunks/wrap.ts";
import type { SignalOptions, Source } from "../../io/types.ts";
import { checkChoice } from "../iteration/arguments.ts";
import { pump } from "../iteration/pump.ts";
import { kernelFor } from "../../io/kernels/choose_kernel.ts";
import { WINDOW } from "../../io/kernels/kernel.ts";
import type { LineEndOptions } from "../types.ts";

const LF = 0x0a;
const CR = 0x0d;

/**
 * In all other encodings, the bytes of LF and CR are never part of another
 * character, and every byte is part of some character.
 */
const NEEDS_DECODING = /^(utf-16|utf-32|iso-2022)/;

/** Options for {@linkcode countLines}. */
export interface CountLinesOptions
  extends EncodingOptions, LineEndOptions, SignalOptions {}

/**
 * Counts the lines that {@linkcode lines} would give, a last one without an end
 * included. It finds the encoding in the same way, but validates nothing and has
 * no cap. The source stays open on success and is closed on failure.
 *
 * @example Count lines with mixed ends
 * ```ts
 * import { countLines } from "@sluice/io/boundary";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(await countLines(new Response("a\r\nb\nc")), 3);
 * ```
 *
 * @param source What to read, to its end.
 * @param options The encoding, the line ends and a signal.
 * @returns The number of lines.
 */
export async function countLines(
  source: Source,
  options: CountLinesOptions = {},
): Promise<number> {
  checkDecodeOptions(options);
  const tally = new Tally(checkChoice("loneCr", options.loneCr, [true, false]));
  return await consume(source, { signal: options.signal }, async (input) => {
    const detected = await detect(input, options, source);
    if (NEEDS_DECODING.test(detected.encoding)) {
      const decoder = new ChunkDecoder(detected, "replace");
      await pump(input, (chunk) => tally.addText(decoder.decode(chunk)));
    } else {
      // Detection has put the whole BOM back as part of one chunk.
      if (detected.bomLength > 0) await input.borrow(detected.bomLength);
      await pump(input, (chunk) => void (chunk && tally.add(chunk)));
    }
    return tally.lines;
  });
}

class Tally {
  readonly #loneCr: boolean;
  #ends = 0;
  #last = LF;
  #scratch: Uint8Array | undefined;

  constructor(loneCr: boolean) {
    this.#loneCr = loneCr;
  }

  get lines(): number {
    return this.#ends + (this.#last === LF || this.#afterCr() ? 0 : 1);
  }

  add(chunk: Uint8Array): void {
    if (chunk[0] === LF && this.#afterCr()) this.#ends--;
    this.#ends += kernelFor(chunk.length).countLineEnds(chunk, this.#loneCr);
    this.#last = chunk[chunk.length - 1]!;
  }

  addText(text: string): void {
    const scratch = this.#scratch ??= new Uint8Array(WINDOW);
    while (text !== "") {
      const { read, written } = new TextEncoder().encodeInto(text, scratch);
      this.add(scratch.subarray(0, written));
      text = text.slice(read);
    }
  }

  #afterCr(): boolean {
    return this.#loneCr && this.#last === CR;
  }
}
