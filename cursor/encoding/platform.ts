/**
 * `TextDecoder`, held to the Encoding Standard. Node 20 takes its tables from
 * ICU, which differs in places. Each correction applies only where a probe shows
 * that it is needed.
 */

import { REPLACEMENT, stringOf } from "./codec.ts";

/** Decodes a chunk of a stream, or with `null` its end. */
export type Decode = (chunk: Uint8Array | null) => string;

/** For single-byte encodings: runs of bytes, by their first, and their text. */
const CORRECTIONS: Record<string, Record<number, string>> = {
  "ibm866": { 0x1a: "\x1a\x1b\x1c", 0x7f: "\x7f" },
  "koi8-u": { 0xae: "ў", 0xbe: "Ў" },
  "windows-874": { 0xdb: "\ufffd".repeat(4), 0xfc: "\ufffd".repeat(4) },
  "windows-1252": { 0x80: "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ" },
  "windows-1253": { 0xaa: "\ufffd" },
  "windows-1255": { 0xca: "\u05ba" },
};

/** ICU has three control characters of Shift_JIS in each other's places. */
const ROTATED: Record<string, string> = {
  "\x1c": "\x1a",
  "\x7f": "\x1c",
  "\x1a": "\x7f",
};
const ANY_ROTATED = new RegExp(`[${Object.keys(ROTATED).join("")}]`, "g");

/** What ICU makes of sequences that it lacks, and these encodings never give. */
const UNMAPPED = /[\x80-\x9f\ue000-\uf8ff]/g;
const LACKING = ["big5", "euc-jp", "euc-kr"];

/** A new streaming decoder. If `fatal`, it throws at bytes that are not valid. */
export function platformDecoder(encoding: string, fatal: boolean): Decode {
  const table = correctedTable(encoding);
  if (table) return tableDecoder(table, fatal);

  // The standard decodes GBK as its superset. Without `ignoreBOM`, Deno drops
  // a U+FEFF at the start of any chunk.
  const name = encoding === "gbk" ? "gb18030" : encoding;
  const decoder = new TextDecoder(name, { fatal, ignoreBOM: true });
  const decode: Decode = (chunk) =>
    chunk ? decoder.decode(chunk, { stream: true }) : decoder.decode();

  if (encoding === "shift_jis" && probe(encoding, 0x7f) !== "\x7f") {
    return (chunk) => decode(chunk).replace(ANY_ROTATED, (c) => ROTATED[c]!);
  }
  if (LACKING.includes(encoding) && probe(encoding, 0x80) !== "\ufffd") {
    const unmapped = () => fatal ? refuse() : "\ufffd";
    const known: Decode = (chunk) => decode(chunk).replace(UNMAPPED, unmapped);
    // ICU reads the pair F9 FE of Big5 as a character that Big5 does not have.
    if (encoding !== "big5") return known;
    return (chunk) => known(chunk).replaceAll("\u2593", "\uffed");
  }
  return decode;
}

function probe(encoding: string, ...bytes: number[]): string {
  return new TextDecoder(encoding).decode(Uint8Array.from(bytes));
}

function refuse(): never {
  throw new TypeError("The bytes are not valid");
}

/** The right text of all 256 bytes, if the platform has some of it wrong. */
function correctedTable(encoding: string): string | undefined {
  const corrections = CORRECTIONS[encoding];
  if (!corrections) return undefined;
  const native = probe(encoding, ...Array(256).keys());
  let table = native;
  for (const [first, text] of Object.entries(corrections)) {
    table = table.slice(0, +first) + text + table.slice(+first + text.length);
  }
  return table === native ? undefined : table;
}

function tableDecoder(table: string, fatal: boolean): Decode {
  return (chunk) => {
    if (!chunk) return "";
    const units = new Uint16Array(chunk.length);
    for (let i = 0; i < chunk.length; i++) {
      units[i] = table.charCodeAt(chunk[i]!);
    }
    return fatal && units.includes(REPLACEMENT) ? refuse() : stringOf(units);
  };
}
