// deno-lint-ignore-file no-control-regex
/** Notices text that decodes without an error, but is in another encoding. */

import { Scanner } from "../../boundary/search/scanner.ts";
import { ChunkDecoder } from "../../cursor/encoding/decoder.ts";
import type { DetectedEncoding } from "../../cursor/encoding/types.ts";
import type { Chunk } from "../../io/chunks/chunk_source.ts";
import { concat, copyOf, MiB } from "../../io/chunks/bytes.ts";
import { WINDOW } from "../../io/kernels/kernel.ts";
import { kernelFor } from "../../io/kernels/choose_kernel.ts";

/** Bytes that give an encoding away. Patterns see the bytes as windows-1252. */
type Sign = [pattern: RegExp, encoding: string];

const ZERO_SIGNS: Sign[] = [
  [/(?:[\t\n\r -~]\0\0\0){3}/, "utf-32"],
  [/(?:[\t\n\r -~]\0){4}|\r\0\n\0|\0\r\0\n/, "utf-16"],
  // Greek, Cyrillic, Hebrew or Arabic, at the end of a word.
  [
    /(?:[^\0-\x08][\x03-\x06]){3}[\n\r ]\0|(?:[\x03-\x06][^\0-\x08]){3}\0[\n\r ]/,
    "utf-16",
  ],
];

/** `ESC ( B` is left out, since terminals use it too. */
const ESCAPE_SIGNS: Sign[] = [[/\x1b\$(?:[@B]|\([DOQ])/, "iso-2022-jp"], [
  /\x1b\$\)[ACG]/,
  "iso-2022-kr or -cn",
]];

/** These have no byte that is rare in text, so only the start is searched. */
const ASCII_SIGNS: Sign[] = [
  [/^\+\/v[89+/]/, "utf-7"],
  // Whole code units of Latin, Cyrillic or kana in base64, but not "C+API".
  [
    /(?:^|\s)[A-Za-z]*\+(?![A-Z]+[\s.,])(?=A[C-Z]|B[A-F]|M[E-P])(?:[A-Za-z\d+/]{8})*(?:\w{2}[AEIMQUYcgkosw048]|\w{5}[AQgw])?[-\s.,]/,
    "utf-7",
  ],
  [/~\{(?:[!-w][!-~]){2,40}~\}/, "hz-gb-2312"],
];

/** A line of ASCII, where UTF-16 or UTF-32 should be. */
const NARROW_SIGN: Sign = [
  /[ -~]{4}(?:\r\n|\n[ -~]\0[ -~]\0)|\n[ -~]{8,80}\n[ -~]{2}/,
  "utf-8",
];
const NARROW_END_SIGN: Sign = [/[ -~]{4}\n$/, "utf-8"];

/** The most common letters and quotes of UTF-8, where one byte is a character. */
const UTF8_SIGN: Sign = [/Ã[¡-¿]|â€[™œ“”]/, "utf-8"];

/** No sign is longer. */
const OVERLAP = 96;

/** Searching is slow. After this much in vain, the input is taken for binary. */
const MAX_SEARCHED = 16 * MiB;

/** Watches the bytes of one input, and reports the first doubt. */
export class EncodingWatch {
  readonly #encoding: string;
  readonly #report: (doubt: string) => void;
  readonly #escapes = new Scanner([Uint8Array.of(0x1b, 0x24)]);
  /** Set if bytes that are not UTF-8 matter, and no decoder will see them. */
  readonly #validator: ChunkDecoder | undefined;
  #tail: Uint8Array = new Uint8Array();
  #offset = 0;
  #searched = 0;
  #done = false;

  constructor(
    detected: DetectedEncoding,
    validates: boolean,
    report: (doubt: string) => void,
  ) {
    this.#encoding = detected.encoding;
    this.#report = report;
    if (validates) this.#validator = new ChunkDecoder(detected);
  }

  /** Takes the next chunk, or `null` at the end. */
  add(chunk: Chunk): void {
    if (!chunk && !this.#done && this.#isWide) {
      this.#search(new Uint8Array(), [NARROW_END_SIGN]);
    }
    if (!chunk) this.#validate(null);
    for (let at = 0; chunk && at < chunk.length && !this.#done; at += WINDOW) {
      const window = chunk.subarray(at, at + WINDOW);
      this.#search(window, this.#signsFor(window));
      this.#validate(window);
      this.#offset += window.length;
      this.#tail = window.length < OVERLAP
        ? concat([this.#tail, window]).subarray(-OVERLAP)
        : window.subarray(-OVERLAP);
    }
    this.#tail = copyOf(this.#tail);
  }

  get #isWide(): boolean {
    return /^utf-(16|32)/.test(this.#encoding);
  }

  /** The signs that `window` could complete. Most text costs one quick pass. */
  #signsFor(window: Uint8Array): Sign[] {
    if (this.#isWide) return [NARROW_SIGN];
    if (this.#searched > MAX_SEARCHED) return [];
    const signs = this.#offset < WINDOW ? [...ASCII_SIGNS] : [];
    if (this.#encoding === "windows-1252") signs.push(UTF8_SIGN);
    const { zero, escape } = kernelFor(window.length).findControls(window);
    if (zero || this.#tail.includes(0)) signs.push(...ZERO_SIGNS);
    if (this.#encoding === "iso-2022-jp") return signs;
    // Colours in a log are escapes too.
    if (escape) this.#escapes.scan(window);
    if ((escape && this.#escapes.count > 0) || this.#tail.includes(0x1b, -3)) {
      signs.push(...ESCAPE_SIGNS);
    }
    return signs;
  }

  #search(window: Uint8Array, signs: Sign[]): void {
    if (signs.length === 0) return;
    this.#searched += window.length;
    const bytes = concat([this.#tail, window]);
    const text = new ChunkDecoder(
      { encoding: "windows-1252", bomLength: 0 },
      "replace",
    ).decode(bytes);
    for (const [pattern, encoding] of signs) {
      const index = text.search(pattern);
      if (index < 0) continue;
      const offset = this.#offset - this.#tail.length + index;
      return this.#doubt(`looks like ${encoding} near byte ${offset}`);
    }
  }

  #validate(window: Chunk): void {
    this.#validator?.decode(window);
    if (this.#done || !this.#validator?.failed) return;
    const { offset } = this.#validator.error();
    this.#doubt(`has another encoding at byte ${offset}`);
  }

  #doubt(why: string): void {
    this.#done = true;
    this.#report(why);
  }
}
