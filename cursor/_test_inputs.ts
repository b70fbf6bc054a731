/** Text in each family of encodings, and ways to hand it over. */

import type { Source } from "../io/types.ts";
import { awkwardSources } from "../testing/awkward/awkward_sources.ts";
import { everyCut } from "../testing/awkward/every_cut.ts";

/** Every awkward source, and two chunks cut at every byte. */
export function* allWays(bytes: Uint8Array, seed = 0) {
  yield* awkwardSources(bytes, { seed });
  for (const chunks of everyCut(bytes, { maxChunks: 2 })) {
    yield { name: `cut at ${chunks[0]!.length}`, source: chunks as Source };
  }
}

/** A source that has only what it is sent. */
export function liveSource() {
  let controller: ReadableStreamDefaultController<Uint8Array>;
  const live = {
    stream: new ReadableStream<Uint8Array>({
      start: (given) => void (controller = given),
      cancel: () => void (live.closed = true),
    }),
    closed: false,
    send: (text: string) => controller.enqueue(new TextEncoder().encode(text)),
    end: () => controller.close(),
  };
  return live;
}

export const hex = (digits: string) =>
  Uint8Array.from(digits.match(/\w\w/g) ?? [], (pair) => parseInt(pair, 16));

export const join = (...parts: Uint8Array[]) =>
  Uint8Array.from(parts.flatMap((part) => [...part]));

export interface Family {
  encoding: string;
  /** The characters that `encode` knows. */
  alphabet: string[];
  encode(text: string): Uint8Array;
  /** Bytes that are not valid after any text, whatever follows them. */
  bad?: Uint8Array;
  /** The start of a character. */
  half?: Uint8Array;
}

const ASCII = ["a", "b", "\r", "\n"];
const UNICODE = [...ASCII, "é", "猫", "🙂", "\ufffd", "\ufeff"];

function wide(width: 2 | 4, little: boolean) {
  return (text: string) => {
    const units = width === 2 ? text.split("") : [...text];
    const view = new DataView(new ArrayBuffer(width * units.length));
    const set = width === 2 ? "setUint16" : "setUint32";
    units.forEach((unit, i) =>
      view[set](width * i, unit.codePointAt(0)!, little)
    );
    return new Uint8Array(view.buffer);
  };
}

function unicode(
  encoding: string,
  encode: Family["encode"],
  bad: string,
  half: string,
): Family {
  return {
    encoding,
    alphabet: UNICODE,
    encode,
    bad: hex(bad),
    half: hex(half),
  };
}

function legacy(
  encoding: string,
  table: Record<string, string>,
  bad?: string,
  half?: string,
): Family {
  const one = (rune: string) =>
    table[rune] ? hex(table[rune]) : Uint8Array.of(rune.charCodeAt(0));
  return {
    encoding,
    alphabet: [...ASCII, ...Object.keys(table)],
    encode: (text) => join(...[...text].map(one)),
    ...bad && { bad: hex(bad) },
    ...half && { half: hex(half) },
  };
}

/** It stays in the mode of its last character, as a cut-off text does. */
function iso2022jp(text: string) {
  const table: Record<string, string[]> = {
    "猫": ["1b2442", "472d"],
    "あ": ["1b2442", "2422"],
    "ｱ": ["1b2849", "31"],
    "¥": ["1b284a", "5c"],
  };
  let mode = "1b2842";
  return join(...[...text].map((rune) => {
    const ascii = ["1b2842", rune.charCodeAt(0).toString(16).padStart(2, "0")];
    const [wanted, digits] = table[rune] ?? ascii;
    return hex((wanted === mode ? "" : mode = wanted!) + digits);
  }));
}

export const FAMILIES: Family[] = [
  unicode("utf-8", (text) => new TextEncoder().encode(text), "e941", "f09f99"),
  unicode("utf-16le", wide(2, true), "3dd86100", "3dd842"),
  unicode("utf-16be", wide(2, false), "dc00", "00"),
  unicode("utf-32le", wide(4, true), "00d80000", "42f601"),
  unicode("utf-32be", wide(4, false), "00110000", "00"),
  legacy(
    "euc-jp",
    { "猫": "c7ad", "ｱ": "8eb1", "丂": "8fb0a1" },
    "c720",
    "8fb0",
  ),
  legacy("shift_jis", { "猫": "944c", "ｱ": "b1", "表": "955c" }, "9420", "94"),
  legacy(
    "gb18030",
    { "猫": "c3a8", "¥": "81308436", "🙂": "95308532" },
    "813020",
    "953081",
  ),
  legacy("big5", { "貓": "bfdf", "功": "a55c" }, "bf20", "bf"),
  legacy("euc-kr", { "한": "c7d1" }, "c720", "c7"),
  legacy("windows-1252", { "€": "80", "é": "e9", "ÿ": "ff" }),
  legacy("windows-1253", { "α": "e1" }, "aa"),
  {
    encoding: "iso-2022-jp",
    alphabet: [...ASCII, "猫", "あ", "ｱ", "¥"],
    encode: iso2022jp,
    bad: hex("80"),
    half: hex("1b24"),
  },
];

export const familyOf = (encoding: string) =>
  FAMILIES.find((family) => family.encoding === encoding)!;
